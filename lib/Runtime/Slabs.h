#ifndef FILLZ_LIB_RUNTIME_SLABS_H
#define FILLZ_LIB_RUNTIME_SLABS_H

// A slab is a range of the first level's coordinates, as a tensor of its own. Cutting and joining
// slabs copies buffers, and needs no kernel.

#include "Fillz/Runtime/Tensor.h"

struct FillzJoin;

namespace fillz {

/// The extent of the first level; 1 for rank 0.
inline int64_t thicknessOf(const Format &format, Shape shape) {
  return shape.empty() ? 1 : shape[format.dimension(0)];
}
inline int64_t thicknessOf(const Tensor &tensor) {
  return thicknessOf(tensor.format(), tensor.shape());
}

/// False for rank 0, without elements, with an `lz77` level, and for a vector with a fill region.
bool canBeCut(const Tensor &tensor);

/// Where a slab that starts at `begin` must end to store about `bytes`. Its first coordinate is
/// always included, and is not counted.
int64_t findSlabEnd(const Tensor &tensor, int64_t begin, size_t bytes);

/// The slab has at least one coordinate, and borrows from `tensor`.
Tensor cutSlab(const Tensor &tensor, int64_t begin, int64_t end);

/// Puts slabs end to end as they come, so that each can be dropped at once.
class SlabJoiner {
public:
  explicit SlabJoiner(int64_t extent) : extent(extent) {}

  /// Whether others can be joined to such a slab.
  static bool canJoin(const Tensor &slab);

  int64_t missing() const { return extent - held; }

  /// The slabs must be alike but for their thickness, which must not exceed what is missing.
  void append(const Tensor &slab);

  /// The whole tensor, which is valid once `missing()` is 0.
  const Tensor &joined() const { return whole; }

private:
  int64_t extent, held = 0;
  Tensor whole;
  std::shared_ptr<FillzJoin> state;
};

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_SLABS_H
