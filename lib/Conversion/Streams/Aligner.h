// `fillz.stream.align`, about a thousand runs of each source at a time.
//
// A step for each run is bound by the latency of load, compare and advance. Instead, the end of
// each run or entry becomes a key that rises through the block: its row, its coordinate and,
// lowest, its source. Keys are merged by vectors, across rows. How many keys of a source come
// before a lane then says which of its values is current there.
//
//   first    ends 3 6 | 6      keys 3a 6a 14a        merged   2b 3a 6a 6b 14a 14b
//   second   ends 2 6 | 6      keys 2b 6b 14b        first     0  0  1  .  2   .
//                                                    second    0  1  1  .  2   .

#ifndef FILLZ_LIB_CONVERSION_STREAMS_ALIGNER_H
#define FILLZ_LIB_CONVERSION_STREAMS_ALIGNER_H

#include "Nests/Tasks.h"
#include "Streams/KeyList.h"

#include <deque>

namespace fillz::lowering {

/// A vector of runs over which no source changes, or of coordinates that some source stores.
struct Runs {
  /// The other lanes are empty.
  Val isUsed;
  /// 32-bit. Rows count from the block's `row`, ends from its `base`, and lengths in its `unit`.
  Val rows, ends, lengths;
};

class Aligner {
public:
  /// Covers a range of the first loop. No extent may be 0.
  Aligner(llvm::ArrayRef<Val> extents, const std::deque<Source> &sources, Range range);

  /// At least the number of used lanes: in all blocks, and in one.
  Val mostRuns() const;
  int mostInBlock() const { return int(lists.size()) * KeyMerger::longestList + KeyMerger::slack; }

  void forEachBlock(Action body);
  /// Within a block: gives `body` each vector, and the element of each source in its lanes.
  void forEachVector(llvm::function_ref<void(const Runs &, llvm::ArrayRef<Element>)> body) const;
  const KeyList &listOf(const Source &source) const;

  Val firstRow, lastRow;
  KeyBlock block;
  /// How many coordinates a length of 1 stands for. It is more only in a block of one vast run.
  Val unit;

private:
  void chooseLimit();
  void readRows() const;

  llvm::ArrayRef<Val> extents;
  const std::deque<Source> &sources;
  std::deque<KeyList> lists;
  KeyMerger merger;
  unsigned tagBits;
  /// Whether sparse sources meet runs, so that their gaps count as runs too.
  bool fillsGaps;
  /// Where the last row ends, and whether rows are too long for a key's bits.
  Val lastEnd, isWide;
  /// For each source that changes by rows: its value in each row of the block, and whether that is
  /// an unstored zero.
  llvm::DenseMap<const Source *, std::pair<BufferRef, BufferRef>> rowValues;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_ALIGNER_H
