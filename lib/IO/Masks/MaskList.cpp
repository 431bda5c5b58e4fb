#include "Edges.h"

#include <bit>
#include <queue>

namespace fillz::io {

void MaskList::refuse(const std::string &cause) const {
  throw Error(ErrorKind::Value, "COCO mask " + std::to_string(dropped + count()) + ": " + cause);
}

void MaskList::clear() {
  dropped += count();
  masks.clear();
}

MaskSize MaskList::commonSize() const {
  auto spell = [&](size_t mask) {
    return "mask " + std::to_string(mask) + " is " +
           shapeString(std::array{size(mask).height, size(mask).width});
  };
  for (size_t mask = 1; mask < count(); ++mask)
    if (size(mask) != size(0))
      throw Error(ErrorKind::Value,
                  "these masks must have one size, but " + spell(0) + " and " + spell(mask));
  return masks.empty() ? MaskSize() : size(0);
}

int64_t MaskList::area(size_t mask) const {
  return withWideVectors([own = edges(mask)] {
    int64_t total = 0;
    for (size_t k = 0; k < own.size() / 2; ++k)
      total += own[2 * k + 1] - own[2 * k];
    return total;
  });
}

MaskBox MaskList::box(size_t mask) const {
  Edges own = edges(mask);
  if (own.empty())
    return {};
  int64_t height = size(mask).height;
  auto rowsOf = [=]<typename Row>(Row top, auto columnOf) {
    Row bottom = 0;
    for (size_t k = 0; k < own.size() / 2; ++k) {
      auto start = static_cast<Row>(own[2 * k]), end = static_cast<Row>(own[2 * k + 1]);
      Row column = static_cast<Row>(columnOf(start)) * static_cast<Row>(height);
      top = std::min(top, start - column);
      bottom = std::max(bottom, end - column);
    }
    return std::pair<int64_t, int64_t>(top, bottom);
  };
  auto [top, bottom] = withWideVectors([=, pixels = size(mask).pixels()] {
    constexpr int narrowBits = 30;
    if (pixels >> narrowBits)
      return rowsOf(height, [=](int64_t pixel) { return pixel / height; });
    // Vectors cannot divide. With so many bits, multiplying by the reciprocal is exact.
    int shift = narrowBits + std::bit_width(static_cast<uint64_t>(height));
    auto reciprocal = static_cast<uint32_t>((int64_t{1} << shift) / height + 1);
    return rowsOf(static_cast<uint32_t>(height),
                  [=](uint32_t pixel) { return uint64_t{pixel} * reciprocal >> shift; });
  });
  // A stretch that passes the bottom goes on at the top.
  return {own.front() / height, bottom > height ? 0 : top, (own.back() - 1) / height + 1,
          std::min(bottom, height)};
}

MaskList MaskList::packed() const {
  std::vector<Edges> parts;
  parts.reserve(count());
  for (size_t mask = 0; mask < count(); ++mask)
    if (!edges(mask).empty())
      parts.push_back(edges(mask));
  std::ranges::sort(parts, {}, &Edges::front);

  // Each part follows the one that ends first, if that ends before it starts.
  using Tail = std::pair<int64_t, size_t>;
  std::priority_queue<Tail, std::vector<Tail>, std::greater<>> tails;
  std::vector<size_t> heads, next(parts.size(), SIZE_MAX);
  for (size_t part = 0; part < parts.size(); ++part) {
    if (tails.empty() || tails.top().first >= parts[part].front()) {
      heads.push_back(part);
    } else {
      next[tails.top().second] = part;
      tails.pop();
    }
    tails.emplace(parts[part].back(), part);
  }
  if (heads.empty())
    heads.push_back(SIZE_MAX);

  MaskList result;
  MaskSize common = commonSize();
  for (size_t head : heads) {
    Writer writer(result, common);
    for (size_t part = head; part != SIZE_MAX; part = next[part]) {
      std::ranges::copy(parts[part], writer.reserve(parts[part].size()));
      writer.advance(parts[part].size());
    }
    writer.finish();
  }
  return result;
}

MaskList MaskList::padded(int64_t margin) const {
  if (margin < 1 || margin >= maxPixels)
    throw Error(ErrorKind::Value, "a mask cannot have a margin of " + std::to_string(margin));
  MaskList result;
  for (size_t mask = 0; mask < count(); ++mask) {
    MaskSize larger{size(mask).height + 2 * margin, size(mask).width + 2 * margin};
    Writer writer(result, larger);
    forEachStretch(edges(mask), size(mask).height, [&](int64_t x, int64_t top, int64_t bottom) {
      int64_t *next = writer.reserve(2), column = (x + margin) * larger.height + margin;
      next[0] = column + top;
      next[1] = column + bottom;
      writer.advance(2);
    });
    writer.finish();
  }
  return result;
}

} // namespace fillz::io
