#ifndef FILLZ_LIB_CONVERSION_GPU_WORKGROUP_H
#define FILLZ_LIB_CONVERSION_GPU_WORKGROUP_H

#include "Word.h"

namespace fillz::kernels {

using Words = llvm::SmallVector<Word>;

/// A memref of `i32`, or of `i8` if it is only read.
class Array {
public:
  Array(mlir::ImplicitLocOpBuilder &builder, mlir::Value memref)
      : builder(builder), memref(memref) {}

  Word operator[](Word index) const;
  void store(llvm::ArrayRef<Word> indices, Word word) const;

private:
  mlir::Value toIndex(Word word) const;

  mlir::ImplicitLocOpBuilder &builder;
  mlir::Value memref;
};

/// Builds the code of one group of `groupSize` threads. A kernel is a series of steps, which all
/// threads take together; what a thread computes leaves its step only in an array. So it is written
/// once:
///
///                  on a GPU                   on a CPU
///   share          workgroup memory           a buffer
///   step           the body, then a barrier   the body, in a loop over the threads
class Workgroup {
public:
  /// `arguments` are those of Fillz/Support/CodecKernels.h.
  Workgroup(mlir::ImplicitLocOpBuilder &builder, mlir::Value id, mlir::ValueRange arguments);
  virtual ~Workgroup() = default;

  /// Its words start undefined.
  virtual Array share(unsigned words) = 0;
  virtual void step(llvm::function_ref<void(Word thread)> body) = 0;

  void when(Word condition, llvm::function_ref<void()> body);
  /// Computes `value` only where `condition` holds.
  Word when(Word condition, llvm::function_ref<Word()> value, Word otherwise);

  /// Replaces `state` with `next(state)` while `proceeds(state)`.
  Words loop(const Words &state, llvm::function_ref<Word(const Words &)> proceeds,
             llvm::function_ref<Words(const Words &)> next);

  const Word id;
  const Array input, output;
  const Word inputSize, count;

protected:
  mlir::ImplicitLocOpBuilder &builder;

private:
  llvm::SmallVector<mlir::Value> valuesOf(const Words &words);
  Words wordsOf(mlir::ValueRange values);
};

} // namespace fillz::kernels

#endif // FILLZ_LIB_CONVERSION_GPU_WORKGROUP_H
