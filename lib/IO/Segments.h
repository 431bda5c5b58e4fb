#ifndef FILLZ_LIB_IO_SEGMENTS_H
#define FILLZ_LIB_IO_SEGMENTS_H

// How writers read a tensor of any format as it is stored, so that none expands it in memory.

#include "Formats.h"

namespace fillz::io {

/// Positions in a level. There are several only for the equal coordinates of a non-unique level.
struct Positions {
  uint64_t first, count = 1;
};

/// Consecutive coordinates of a fiber. The child at offset k is `child.first + k % period`.
struct Segment {
  uint64_t begin, length, period;
  Positions child;
};

class StoredLevel {
public:
  StoredLevel(const Tensor &tensor, unsigned level);

  /// Passes on the segments of the fiber below `parent`, in order, and leaves out its gaps.
  template <typename Visitor>
  void forEachSegment(Positions parent, Visitor visit) const {
    if (type == LevelType::Dense)
      return visit(Segment{0, extent, extent, {parent.first * extent}});
    uint64_t entry = isSingleton(type) ? parent.first : pos[parent.first];
    uint64_t end = isSingleton(type) ? parent.first + parent.count : pos[parent.first + 1];
    if (isSparse(type)) {
      for (uint64_t next = entry; entry < end; entry = next) {
        while (++next < end && isNonUnique(type) && crd[next] == crd[entry])
          continue;
        visit(Segment{crd[entry], 1, 1, {entry, next - entry}});
      }
      return;
    }
    bool isRle = type == LevelType::Rle;
    for (uint64_t begin = 0; entry < end; ++entry) {
      uint64_t length = crd[entry] - begin;
      visit(Segment{begin, length, isRle ? 1 : period[entry], {isRle ? entry : source[entry]}});
      begin += length;
    }
  }

  /// For an `rle` level: passes on only the position and the length of each run, which is quicker.
  template <typename Visitor>
  void forEachRun(Positions parent, Visitor visit) const {
    Column ends = crd;
    for (uint64_t entry = pos[parent.first], end = pos[parent.first + 1], begin = 0; entry < end;
         ++entry) {
      uint64_t length = ends[entry] - begin;
      visit(entry, length);
      begin += length;
    }
  }

  LevelType type;
  uint64_t extent;

private:
  /// A buffer of integers of any width.
  struct Column {
    uint64_t operator[](uint64_t index) const {
      return bits == 16   ? static_cast<const uint16_t *>(data)[index]
             : bits == 32 ? static_cast<const uint32_t *>(data)[index]
             : bits == 64 ? static_cast<const uint64_t *>(data)[index]
                          : static_cast<const uint8_t *>(data)[index];
    }
    const void *data = nullptr;
    unsigned bits = 0;
  };

  Column pos, crd, source, period;
};

std::vector<StoredLevel> levelsOf(const Tensor &tensor);

/// The format nearest to the tensor's own whose gaps, if it has any, hold zero, and with
/// `isRowMajor` whose levels are in the order of the dimensions.
FormatChoice formatForStreaming(const Tensor &tensor, bool isRowMajor);

/// Passes on the bytes of all elements, in pieces. The tensor must be in its row-major format for
/// streaming.
void writeElements(const Sink &sink, const Tensor &tensor);

/// How many bytes that is. A float, since it may exceed 64 bits.
double denseBytes(const Tensor &tensor);

inline bool isZero(ByteView bytes) {
  return std::ranges::all_of(bytes, [](uint8_t byte) { return byte == 0; });
}

} // namespace fillz::io

#endif // FILLZ_LIB_IO_SEGMENTS_H
