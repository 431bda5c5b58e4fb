// The parts of --fillz-lower-compressed. A *kernel* is a function that holds ops on compressed
// tensors, and the *host* is the rest of the module.

#ifndef FILLZ_LIB_CONVERSION_PARTIAL_PARTIAL_H
#define FILLZ_LIB_CONVERSION_PARTIAL_PARTIAL_H

#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/IR/BuiltinOps.h"

namespace fillz::partial {

/// Marks a kernel, which takes and gives tensors and scalars.
constexpr llvm::StringLiteral kernelAttr = "fillz.kernel";
/// Names the kernel behind a *stub*, the declaration that the host calls. A stub has a memref for
/// each dense tensor. Its last arguments are the memrefs for the kernel's first results.
constexpr llvm::StringLiteral stubAttr = "fillz.stub_for";

// Selection.cpp: which ops go where.

/// Whether a type is a tensor with a #fillz.encoding, and whether it is one with no encoding.
bool isCompressed(mlir::Type type);
bool isDense(mlir::Type type);

/// Whether the op, or one within it, is ours or has a compressed tensor.
bool concernsFillz(mlir::Operation *op);
/// Whether the op, with all that is within it, must or may be compiled by Fillz.
bool belongsInKernel(mlir::Operation *op);
/// Whether a kernel does better to repeat the op than to be given its result.
bool isRepeatable(mlir::Operation *op);
/// Lists the outermost ops under `root` that belong in kernels.
llvm::SmallVector<mlir::Operation *> kernelOpsIn(mlir::Operation *root);

// CarriedTensors.cpp

/// Keeps the host's loops over dense tensors fit for bufferization once the kernels are outlined.
void keepCarriedTensorsInPlace(mlir::ModuleOp module, const mlir::SymbolTable &symbols);

// Views.cpp

/// Protects or removes a tensor that a kernel reads or gives, and that is made from a memref.
void settleView(mlir::bufferization::ToTensorOp view);
/// A type that any strided memref of that shape can be cast to, so that bufferization never copies.
mlir::MemRefType anyLayout(mlir::Type like);

// Prepare.cpp

struct Prepared {
  /// The ops that kernels will take, with their copies of repeatable ops.
  llvm::DenseSet<mlir::Operation *> kernelOps;
  /// A new memref for each of their dense results whose shape is known beforehand.
  llvm::DenseMap<mlir::Value, mlir::Value> destinations;
};

/// Makes the kernels' ops depend on the host's as little as they can, and the reverse.
Prepared prepare(mlir::func::FuncOp function);

// HostCalls.cpp: the calls of Fillz/Runtime/HostSupport.h.

class HostCalls {
public:
  explicit HostCalls(mlir::SymbolTable &symbols) : symbols(symbols) {}

  /// Gives a stub a body that calls `entry`, the entry point of a kernel with so many `arguments`.
  void define(mlir::func::FuncOp stub, mlir::LLVM::LLVMFuncOp entry, unsigned arguments);
  /// Replaces a `fillz.retain`, a `fillz.release` or a `tensor.dim`.
  void lower(mlir::Operation *op);

private:
  mlir::Value call(mlir::ImplicitLocOpBuilder &builder, llvm::StringRef name, mlir::Type result,
                   mlir::ValueRange operands);
  mlir::Value place(mlir::ImplicitLocOpBuilder &builder);
  mlir::Value extent(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, mlir::Value dim);
  mlir::Value copyOut(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                      mlir::MemRefType type);

  mlir::SymbolTable &symbols;
};

// Link.cpp

/// Moves the content of `kernels`, which is in the LLVM dialect, to the module of `symbols`, under
/// names that clash with nothing there.
mlir::LogicalResult link(mlir::ModuleOp kernels, mlir::SymbolTable &symbols);

// Bufferization.cpp

/// Makes upstream's bufferization fail on our ops, even where it is told to skip unknown ones.
void refuseBufferization(mlir::DialectRegistry &registry);

} // namespace fillz::partial

#endif // FILLZ_LIB_CONVERSION_PARTIAL_PARTIAL_H
