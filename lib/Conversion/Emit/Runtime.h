// Calls to the functions of Fillz/Runtime/KernelSupport.h.

#ifndef FILLZ_LIB_CONVERSION_EMIT_RUNTIME_H
#define FILLZ_LIB_CONVERSION_EMIT_RUNTIME_H

#include "Emit/Buffer.h"
#include "Fillz/Dialect/Layout.h"
#include "Fillz/Support/Error.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"

namespace fillz::lowering {

/// A null `result` stands for none.
mlir::func::FuncOp declare(llvm::StringRef name, mlir::Type result, llvm::ArrayRef<Val> operands);
Val call(llvm::StringRef name, mlir::Type result, llvm::ArrayRef<Val> operands);
/// Calls fillz_rt_`name` with the context as its first operand.
Val callRuntime(llvm::StringRef name, mlir::Type result, llvm::ArrayRef<Val> operands = {});

/// Pointers to constant memory.
Val constantBytes(llvm::StringRef bytes);
Val constantText(const llvm::Twine &text);

void failIf(Val condition, ErrorKind kind, const llvm::Twine &message, Val first = 0,
            Val second = 0);

/// Starts a count of the steps of the code that follows, so that it can be interrupted.
void startHeartbeat();
/// Counts steps of some nanoseconds each. After `stepsPerPoll`, the runtime may end the call.
void heartbeat(Val steps);
constexpr int stepsPerPoll = 1 << 12;
/// The steps that going through so many elements with vectors is worth.
inline Val stepsFor(Val elements) { return (elements >> 8) + 1; }

/// A tensor's storage: its shape and its buffers.
struct Handle {
  Val pointer;

  static Handle of(mlir::Value tensor) { return {viewAs(tensor, pointerType())}; }
  static Handle create(llvm::ArrayRef<Val> shape, unsigned buffers);
  /// Memory for a kernel's own use.
  static Handle scratch(unsigned buffers = 1) { return create({}, buffers); }

  BufferRef shape() const;
  BufferRef buffer(unsigned index, mlir::Type element) const;
  Val size(unsigned index, mlir::Type element) const;
  BufferRef resize(unsigned index, mlir::Type element, Val count) const;
  void share(unsigned index, Handle source, unsigned sourceIndex) const;
  /// A new reference to the same content, which may be written.
  Handle writable(bool isLastUse) const;
  void retain() const;
  void release() const;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_EMIT_RUNTIME_H
