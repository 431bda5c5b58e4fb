// Chooses which masks to compare, and lays them out for the kernel that counts their shared pixels.

#include "Edges.h"

namespace fillz::io {
namespace {

struct Measured {
  MaskList::Edges edges;
  MaskBox box;
  int64_t area;
};

std::vector<Measured> measure(const MaskList &list) {
  std::vector<Measured> masks(list.count());
  for (size_t mask = 0; mask < list.count(); ++mask)
    masks[mask] = {list.edges(mask), list.box(mask), list.area(mask)};
  return masks;
}

/// The most pixels that two masks can share, by their boxes and areas.
int64_t mostShared(const Measured &a, const Measured &b) {
  int64_t width = std::min(a.box.right, b.box.right) - std::max(a.box.left, b.box.left);
  int64_t height = std::min(a.box.bottom, b.box.bottom) - std::max(a.box.top, b.box.top);
  return std::min({std::max<int64_t>(width, 0) * std::max<int64_t>(height, 0), a.area, b.area});
}

/// How many edges lie before a pixel. Unlike `std::lower_bound`, it has no branch to mispredict.
size_t countBefore(MaskList::Edges edges, int64_t pixel) {
  size_t first = 0;
  for (size_t length = edges.size(); length > 1; length -= length / 2)
    first += (edges[first + length / 2 - 1] < pixel) * (length / 2);
  return first + (edges[first] < pixel);
}

/// The stretches that lie at least in part between the first and last pixel of another mask.
MaskList::Edges within(MaskList::Edges edges, MaskList::Edges other) {
  size_t begin = countBefore(edges, other.front() + 1) / 2;
  size_t end = (countBefore(edges, other.back()) + 1) / 2;
  return edges.subspan(2 * begin, 2 * (end - begin));
}

double ratio(int64_t shared, int64_t whole) {
  return static_cast<double>(shared) / static_cast<double>(std::max<int64_t>(whole, 1));
}

/// Gathers pairs of masks until they fill the cache. Then it calls the kernel, and passes each
/// pair's key and shared pixels to `take`.
class Pairs {
public:
  Pairs(int64_t pixels, const CountShared &countShared, std::function<void(size_t, int64_t)> take)
      : pixels(pixels), countShared(countShared), take(std::move(take)) {
    constexpr size_t usualCount = 64;
    firsts.reserve(usualCount);
    seconds.reserve(usualCount);
    keys.reserve(usualCount);
  }

  /// Neither mask may be empty.
  void add(const Measured &first, const Measured &second, size_t key) {
    constexpr size_t mostEdges = 1 << 17;
    edges += firsts.emplace_back(within(first.edges, second.edges)).size() + 1;
    edges += seconds.emplace_back(within(second.edges, first.edges)).size() + 1;
    keys.push_back(key);
    if (edges > mostEdges)
      flush();
  }

  void flush() {
    if (keys.empty())
      return;
    Tensor counts = countShared(rowsOfRuns(firsts, pixels), rowsOfRuns(seconds, pixels));
    if (counts.elementType() != ElementType::Int64 || !counts.format().isPlain() ||
        static_cast<size_t>(counts.storedCount()) != keys.size())
      throw Error(ErrorKind::Type, "the kernel must give an int64 for each pair of masks");
    for (size_t pair = 0; pair < keys.size(); ++pair)
      take(keys[pair], counts.values().as<int64_t>()[pair]);
    firsts.clear();
    seconds.clear();
    keys.clear();
    edges = 0;
  }

private:
  int64_t pixels;
  const CountShared &countShared;
  std::function<void(size_t, int64_t)> take;
  std::vector<MaskList::Edges> firsts, seconds;
  std::vector<size_t> keys;
  size_t edges = 0;
};

} // namespace

void maskIou(const MaskList &detections, const MaskList &truths, std::span<const bool> isCrowd,
             const CountShared &countShared, std::span<double> scores) {
  size_t columns = truths.count();
  if (isCrowd.size() != columns)
    throw Error(ErrorKind::Value, "iscrowd has " + std::to_string(isCrowd.size()) +
                                      " entries, but there are " + std::to_string(columns) +
                                      " masks in gt");
  if (scores.empty())
    return;
  MaskSize size = detections.commonSize(), other = truths.commonSize();
  if (size != other)
    throw Error(ErrorKind::Value,
                "the masks differ in size: " + shapeString(std::array{size.height, size.width}) +
                    " and " + shapeString(std::array{other.height, other.width}));
  std::vector<Measured> found = measure(detections), wanted = measure(truths);
  Pairs pairs(size.pixels(), countShared, [&](size_t key, int64_t shared) {
    size_t row = key / columns, column = key % columns;
    scores[key] =
        ratio(shared, found[row].area + (isCrowd[column] ? 0 : wanted[column].area - shared));
  });
  Pacer pacer;
  for (size_t row = 0; row < found.size(); ++row, pacer.step(columns)) {
    std::ranges::fill(scores.subspan(row * columns, columns), 0);
    for (size_t column = 0; column < columns; ++column)
      if (mostShared(found[row], wanted[column]) > 0)
        pairs.add(found[row], wanted[column], row * columns + column);
  }
  pairs.flush();
}

std::vector<int64_t> suppressMasks(const MaskList &list, std::vector<int64_t> order,
                                   double threshold, bool overSmaller,
                                   const CountShared &countShared) {
  std::vector<Measured> masks;
  masks.reserve(order.size());
  for (std::vector<Measured> all = measure(list); int64_t mask : order)
    masks.push_back(all.at(mask));
  std::vector<uint8_t> isDropped(masks.size());
  size_t best = 0, kept = 0;
  auto exceeds = [&](size_t other, int64_t shared) {
    int64_t first = masks[best].area, second = masks[other].area;
    return shared > 0 && ratio(shared, overSmaller ? std::min(first, second)
                                                   : first + second - shared) > threshold;
  };
  Pairs pairs(list.commonSize().pixels(), countShared,
              [&](size_t other, int64_t shared) { isDropped[other] = exceeds(other, shared); });
  for (Pacer pacer; best < masks.size(); ++best) {
    if (isDropped[best])
      continue;
    order[kept++] = order[best];
    for (size_t other = best + 1; other < masks.size(); ++other)
      if (!isDropped[other] && exceeds(other, mostShared(masks[best], masks[other])))
        pairs.add(masks[best], masks[other], other);
    pairs.flush();
    pacer.step(masks.size() - best);
  }
  order.resize(kept);
  return order;
}

} // namespace fillz::io
