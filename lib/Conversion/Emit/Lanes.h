// Vector code. The lowering writes it out itself, since it knows what LLVM would have to prove.

#ifndef FILLZ_LIB_CONVERSION_EMIT_LANES_H
#define FILLZ_LIB_CONVERSION_EMIT_LANES_H

#include "Emit/Control.h"

namespace fillz::lowering {

/// The elements that one iteration of a vector loop handles.
struct Lanes {
  Val offset = 0;
  /// 0 for a scalar.
  unsigned width = 0;
  /// Which lanes count; null if all do.
  Val mask;

  Val count() const;
  /// `condition` in the lanes that count, and false in the others.
  Val where(Val condition) const {
    return mask.exists() ? condition & mask : splat(condition, width);
  }
};

/// Up to this many, scalars beat a masked vector, whose stores cannot be forwarded to loads.
constexpr int fewElements = 8;

bool hasVectors(mlir::Type element);
/// The width for a loop over values of these types; 0 if one of them has no vectors.
unsigned widthFor(mlir::TypeRange types);

/// Covers `count` elements with vectors of `width`, and then with a masked one or with scalars.
void forLanes(Val count, unsigned width, llvm::function_ref<void(const Lanes &)> body);

/// 0, 1, 2 and so on.
Val iota(mlir::Type element, unsigned width);
Val shuffle(Val first, Val second, unsigned width, llvm::function_ref<int64_t(int64_t)> source);
Val slice(Val vector, unsigned first, unsigned width);
/// A bit for each lane of a mask, and how many are set, both as indices.
Val maskBits(Val mask);
Val countLanes(Val mask);
/// Combines the lanes of a vector pairwise.
Val foldLanes(Val vector, llvm::function_ref<Val(Val, Val)> combine);

/// Calls an intrinsic of LLVM. Its result has the type of its first operand, unless that is given.
Val intrinsic(llvm::StringRef name, llvm::ArrayRef<mlir::Value> operands, mlir::Type result = {});
Val bitcast(Val value, mlir::Type type);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_EMIT_LANES_H
