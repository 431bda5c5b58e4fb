// Aligns rows of runs, a block of about a thousand at a time.
//
// A step for each run is bound by the latency of load, compare and advance. Instead, each run end
// becomes a 32-bit key that rises through the block: its row, its coordinate and, lowest, its
// input. A bitonic network merges a vector of keys in each step, across rows. How many keys of an
// input come before a lane then says which of its values is current there.

#ifndef FILLZ_LIB_CONVERSION_LOOPS_RUNBLOCKS_H
#define FILLZ_LIB_CONVERSION_LOOPS_RUNBLOCKS_H

#include "Loops/Plan.h"

namespace fillz::lowering {

/// A vector of the stretches over which no input changes.
struct AlignedRuns {
  Bindings bindings;
  /// The other lanes are empty.
  Val isRun;
  /// 32-bit. Ends count from the block's `base`, and lengths in its `unit`.
  Val ends, lengths;
};

class RunBlocks {
public:
  static constexpr int runsPerInput = 1024;

  /// Whether all inputs that change are rows of runs, in the order of the loops.
  static bool suits(const Plan &plan);

  /// Covers a range of the first loop. The nest must not be empty.
  RunBlocks(const Plan &plan, Range range);

  Val numRows() const { return lastRow - firstRow + 1; }
  /// At least the number of aligned runs: in all, and in a block.
  Val mostRuns() const;
  int mostRunsInBlock() const;

  void forEachBlock(Action body);
  /// These are for use within a block.
  void forEachVector(llvm::function_ref<void(const AlignedRuns &)> body);
  Val base, unit;

private:
  struct Source {
    unsigned input;
    const LevelReader *level;
    BufferRef values, keys, blockValues;
    /// The first and the last run in the block.
    std::unique_ptr<Var> first;
    Val last;
    Val end;
    Val count() const { return last - *first + 1; }
  };

  Val entryAt(const Source &source, Val row, Val coordinate) const;
  void chooseLimit();
  void makeKeys(unsigned tag);
  void merge(const BufferRef &rising, const BufferRef &falling, Val count,
             llvm::function_ref<void(Val, Val)> take) const;

  const Plan &plan;
  Bindings invariants;
  Val extent, firstRow, lastRow, lastEnd;
  unsigned width, tagBits;
  Val isWide, rowShift;
  llvm::SmallVector<Source> sources;
  llvm::SmallVector<BufferRef> merged;
  BufferRef blockEnds;
  /// The block reaches from here to the limit.
  Var row, coordinate;
  Val limitRow, limitEnd, limitKey;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_RUNBLOCKS_H
