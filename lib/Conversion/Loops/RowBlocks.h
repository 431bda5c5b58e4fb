// Aligns rows of runs, or rows of sparse entries, about a thousand of each input at a time.
//
// A step for each run is bound by the latency of load, compare and advance. Instead, the end of
// each run or entry becomes a key that rises through the block: its row, its coordinate and,
// lowest, its input. Keys are merged by vectors, across rows. How many keys of an input come before
// a lane then says which of its values is current there.
//
//   first    ends 3 6 | 6      keys 3a 6a 14a        merged   2b 3a 6a 6b 14a 14b
//   second   ends 2 6 | 6      keys 2b 6b 14b        first     0  0  1  .  2   .
//                                                    second    0  1  1  .  2   .

#ifndef FILLZ_LIB_CONVERSION_LOOPS_ROWBLOCKS_H
#define FILLZ_LIB_CONVERSION_LOOPS_ROWBLOCKS_H

#include "Loops/KeyMerger.h"
#include "Loops/Plan.h"

namespace fillz::lowering {

/// A vector of the stretches over which no input changes, or of the coordinates that one stores.
struct Aligned {
  Bindings bindings;
  /// The other lanes are empty.
  Val isUsed;
  /// 32-bit. Rows count from the block's `row`, ends from its `base`, and lengths in its `unit`.
  Val rows, ends, lengths;

  /// The body's roots, all as vectors.
  Vals evaluate(const Plan &plan) const;
};

class RowBlocks {
public:
  /// How many inputs change, if all of those are rows of that level in the order of the loops.
  static unsigned countRows(const Plan &plan, LevelType level);

  /// Covers a range of the first loop. The nest must not be empty.
  RowBlocks(const Plan &plan, Range range);

  /// At least the number of used lanes: in all, and in a block.
  Val mostEntries() const;
  int mostInBlock() const {
    return int(sources.size()) * KeyMerger::longestList + KeyMerger::slack;
  }

  void forEachBlock(Action body);
  /// For use within a block.
  void forEachVector(llvm::function_ref<void(const Aligned &)> body) const;

  Val firstRow, lastRow;
  /// The current block reaches from `coordinate` in `row` to `limitEnd` in `limitRow`.
  Var row, coordinate;
  Val limitRow, limitEnd;
  Val base, unit;

private:
  struct Source {
    unsigned input;
    BufferRef pos, crd, values;
    /// The entries in the block, and the end of all.
    Var first;
    Val stop, end;
    /// From the block's first entry on, readable by whole vectors.
    BufferRef blockValues, blockKeys;
    BufferRef spareValues;

    Val count() const { return stop - first; }
  };

  Val endOf(const Source &source, Val entry) const;
  Val entriesUpTo(const Source &source, Val inRow, Val end) const;
  void chooseLimit();
  void makeKeys(unsigned tag);
  void markRows(const Source &source) const;

  const Plan &plan;
  Bindings fills;
  bool isSparse = false;
  Val extent, lastEnd;
  unsigned width, tagBits;
  Val isWide, rowShift, limitKey;
  std::deque<Source> sources;
  KeyMerger merger;
  BufferRef spareCrd;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_ROWBLOCKS_H
