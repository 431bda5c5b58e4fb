#ifndef FILLZ_LIB_CONVERSION_GPU_KERNELS_H
#define FILLZ_LIB_CONVERSION_GPU_KERNELS_H

#include "Fillz/Support/CodecKernels.h"
#include "Workgroup.h"

namespace fillz::kernels {

/// The code for one of the ops in CodecOps.td. An item is an element or a row of its output.
struct Kernel {
  llvm::StringLiteral name;
  unsigned itemsPerGroup;
  /// Whether an input of `size` bytes suits `count` items, and what to say if not.
  Word (*accepts)(Word size, Word count);
  llvm::StringLiteral requirement;
  void (*build)(Workgroup &group);
};

extern const Kernel lzssMatch;
extern const Kernel modeEncode;

/// An op with its shapes checked, ready to be run by `groups` workgroups.
struct Launch {
  const Kernel &kernel;
  llvm::SmallVector<mlir::Value> arguments;
  Word groups;
};

/// Replaces each codec op under `root` with what `emit` builds in its place.
mlir::LogicalResult
replaceCodecOps(mlir::Operation *root,
                llvm::function_ref<void(mlir::ImplicitLocOpBuilder &, const Launch &)> emit);

} // namespace fillz::kernels

#endif // FILLZ_LIB_CONVERSION_GPU_KERNELS_H
