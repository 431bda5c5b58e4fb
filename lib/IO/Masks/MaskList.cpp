#include "Edges.h"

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
  Edges own = edges(mask);
  uint64_t starts = 0, ends = 0;
  for (size_t k = 0; k < own.size() / 2; ++k) {
    starts += own[2 * k];
    ends += own[2 * k + 1];
  }
  return static_cast<int64_t>(ends - starts);
}

MaskBox MaskList::box(size_t mask) const {
  Edges own = edges(mask);
  if (own.empty())
    return {};
  int64_t height = size(mask).height, top = height, bottom = 0;
  auto scan = [&](auto rowOf) {
    for (size_t k = 0; k < own.size(); k += 2) {
      int64_t row = rowOf(own[k]);
      top = std::min(top, row);
      bottom = std::max(bottom, row + own[k + 1] - own[k]);
    }
  };
  if (size(mask).pixels() <= UINT32_MAX) {
    // The remainder of a 32-bit number is its fraction of the divisor, times the divisor.
    scan([height, reciprocal = UINT64_MAX / height + 1](uint64_t pixel) {
      return static_cast<int64_t>(static_cast<__uint128_t>(reciprocal * pixel) * uint64_t(height) >>
                                  64);
    });
  } else {
    scan([height](int64_t pixel) { return pixel % height; });
  }
  // A stretch that passes the bottom goes on at the top.
  return {own.front() / height, bottom > height ? 0 : top, (own.back() - 1) / height + 1,
          std::min(bottom, height)};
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
