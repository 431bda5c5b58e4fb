// Dense data stays dense or gets one rle level. It never gets a sparse level: an unstored zero
// annihilates a product even with a NaN, and an integer tensor can meet floats later.

#include "Fillz/Runtime/Tensor.h"

#include <algorithm>

namespace fillz {
namespace {

/// What a kernel spends on a run beside its value, in bytes of dense data that take as long.
constexpr double runCostInBytes = 14;
constexpr int64_t mostChannels = 4;

/// The share of items that differ from the one before them in their fiber.
double shareOfChanges(const Buffer &values, size_t itemBytes, int64_t extent) {
  constexpr int64_t windows = 256, windowItems = 32;
  int64_t items = values.size() / itemBytes;
  int64_t stride = std::max(items / windows, windowItems);
  int64_t changes = 0, sampled = 0;
  uint64_t noise = 0;
  for (int64_t base = 0; base < items; base += stride) {
    // Evenly spaced windows could all fall on the same column.
    noise = noise * 6364136223846793005u + 1442695040888963407u;
    int64_t begin = base + static_cast<int64_t>((noise >> 16) % (stride - windowItems + 1));
    for (int64_t i = begin; i < std::min(begin + windowItems, items); ++i, ++sampled) {
      const std::byte *item = values.data() + i * itemBytes;
      changes += i != 0 && std::memcmp(item - itemBytes, item, itemBytes) != 0 && i % extent != 0;
    }
  }
  return static_cast<double>(changes) / static_cast<double>(sampled);
}

bool runsPay(const Buffer &values, size_t itemBytes, int64_t extent) {
  double runsPerItem = shareOfChanges(values, itemBytes, extent) + 1 / static_cast<double>(extent);
  auto bytes = static_cast<double>(itemBytes);
  return runsPerItem * (runCostInBytes + bytes) <= bytes;
}

} // namespace

FormatChoice chooseFormat(const Tensor &tensor) {
  Shape shape = tensor.shape();
  if (!tensor.format().isPlain() || shape.empty() || tensor.values().empty())
    return {tensor.format(), tensor.fill()};

  size_t level = shape.size() - 1;
  size_t itemBytes = byteSize(tensor.elementType());
  if (level > 0 && shape[level] <= mostChannels)
    itemBytes *= shape[level--];
  std::vector<LevelType> levels(shape.size(), LevelType::Dense);
  if (runsPay(tensor.values(), itemBytes, shape[level]))
    levels[level] = LevelType::Rle;
  return {Format(levels).withWidthsFor(shape), {}};
}

} // namespace fillz
