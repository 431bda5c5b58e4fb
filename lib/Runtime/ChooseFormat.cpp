// Dense data stays dense, or gets the one level that costs least for its runs.

#include "Fillz/Runtime/Tensor.h"
#include "Formats/Storage.h"

#include <algorithm>
#include <cmath>

namespace fillz {
namespace {

constexpr int64_t mostChannels = 4;

/// The share of items that differ from the one before them along a level, which lies `apart` items
/// back.
double shareOfChanges(const Buffer &values, size_t itemBytes, int64_t extent, int64_t apart) {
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
      changes += i >= apart && std::memcmp(item - apart * itemBytes, item, itemBytes) != 0 &&
                 i / apart % extent != 0;
    }
  }
  return static_cast<double>(changes) / static_cast<double>(sampled);
}

struct Candidate {
  const LevelFormat *format;
  double cost;
};

Candidate cheapestLevel(const Buffer &values, DenseSample sample, int64_t apart) {
  sample.runsPerItem =
      shareOfChanges(values, static_cast<size_t>(sample.itemBytes), sample.extent, apart) +
      1 / static_cast<double>(sample.extent);
  auto costOf = [&](const LevelFormat *format) {
    return format->storage->cost ? format->storage->cost(sample) : HUGE_VAL;
  };
  const LevelFormat *best = *std::ranges::min_element(levelFormats(), {}, costOf);
  return {best, costOf(best)};
}

} // namespace

FormatChoice chooseFormat(const Tensor &tensor) {
  const Format &given = tensor.format();
  if (!given.isAllDense() || tensor.rank() == 0 || tensor.values().empty())
    return {given, tensor.fill()};

  std::vector<unsigned> order(tensor.rank());
  for (unsigned level = 0; level < tensor.rank(); ++level)
    order[level] = given.dimension(level);
  auto extent = [&](unsigned level) { return tensor.shape()[order[level]]; };
  unsigned last = tensor.rank() - 1;
  auto itemBytes = static_cast<double>(byteSize(tensor.elementType()));
  bool hasChannels = last > 0 && extent(last) <= mostChannels;
  if (hasChannels)
    itemBytes *= static_cast<double>(extent(last--));
  auto weigh = [&](unsigned level, int64_t apart) {
    return cheapestLevel(tensor.values(), {0, itemBytes, extent(level), hasChannels}, apart);
  };

  // Another order is slow to convert to and to combine with, so it must gain much.
  constexpr double leastGain = 4;
  Candidate best = weigh(last, 1);
  double limit = best.format->listsRuns() ? 0 : best.cost / leastGain;
  unsigned chosen = last;
  int64_t apart = 1;
  for (unsigned level = last; limit > 0 && level-- > 0;) {
    apart *= extent(level + 1);
    if (Candidate other = weigh(level, apart); other.cost < limit) {
      best = other;
      limit = other.cost;
      chosen = level;
    }
  }
  if (best.format->type == LevelType::Dense)
    return {Format::dense(tensor.rank()), {}};
  std::rotate(order.begin() + chosen, order.begin() + chosen + 1, order.begin() + last + 1);
  std::vector<LevelType> levels(tensor.rank(), LevelType::Dense);
  levels[last] = best.format->type;
  return {Format(levels, order).withWidthsFor(tensor.shape()), {}};
}

} // namespace fillz
