#ifndef FILLZ_LIB_IO_SEGMENTS_H
#define FILLZ_LIB_IO_SEGMENTS_H

// How writers read a tensor of any format as it is stored, so that none expands it in memory.

#include "Formats.h"
#include "Formats/Storage.h"

namespace fillz::io {

std::vector<StoredLevel> levelsOf(const Tensor &tensor);

inline void forEachSegment(const StoredLevel &level, Positions parent,
                           const SegmentVisitor &visit) {
  level.format.storage->forEachSegment(level, parent, visit);
}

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
