#ifndef FILLZ_LIB_TRANSFORMS_MEMREFUSES_H
#define FILLZ_LIB_TRANSFORMS_MEMREFUSES_H

#include "mlir/IR/Operation.h"

namespace fillz {

/// What becomes of a memref, through its views and in the functions that it is passed to.
/// Functions without a body, such as `printMemrefF64`, are taken to only read it.
struct MemrefUses {
  /// An op that writes to it, or null.
  mlir::Operation *writer = nullptr;
  /// An op that returns it or passes it on where it cannot be followed, or null.
  mlir::Operation *escape = nullptr;
  bool isFreed = false;
};

MemrefUses findUses(mlir::Value memref);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_MEMREFUSES_H
