// Dense data stays dense, or gets the one level that costs least for its runs.

#include "Fillz/Runtime/Tensor.h"
#include "Formats/Storage.h"

#include <algorithm>
#include <cmath>

namespace fillz {
namespace {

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

LevelType cheapestLevel(const DenseSample &sample) {
  auto costOf = [&](const LevelFormat *format) {
    return format->storage->cost ? format->storage->cost(sample) : HUGE_VAL;
  };
  return (*std::ranges::min_element(levelFormats(), {}, costOf))->type;
}

} // namespace

FormatChoice chooseFormat(const Tensor &tensor) {
  Shape shape = tensor.shape();
  if (!tensor.format().isPlain() || shape.empty() || tensor.values().empty())
    return {tensor.format(), tensor.fill()};

  size_t level = shape.size() - 1;
  size_t itemBytes = byteSize(tensor.elementType());
  bool hasChannels = level > 0 && shape[level] <= mostChannels;
  if (hasChannels)
    itemBytes *= shape[level--];
  std::vector<LevelType> levels(shape.size(), LevelType::Dense);
  int64_t extent = shape[level];
  double runsPerItem =
      shareOfChanges(tensor.values(), itemBytes, extent) + 1 / static_cast<double>(extent);
  levels[level] = cheapestLevel({runsPerItem, static_cast<double>(itemBytes), extent, hasChannels});
  return {Format(levels).withWidthsFor(shape), {}};
}

} // namespace fillz
