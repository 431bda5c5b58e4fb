#ifndef FILLZ_LIB_CONVERSION_STREAMS_KEYLIST_H
#define FILLZ_LIB_CONVERSION_STREAMS_KEYLIST_H

#include "Streams/KeyMerger.h"
#include "Streams/Source.h"

namespace fillz::lowering {

/// The part of a sweep that is aligned at once. It reaches from `coordinate` in `row` to `limitEnd`
/// in `limitRow`. A key is the row, counted from `row`, shifted by `rowShift`, plus an end, counted
/// from `base`.
struct KeyBlock {
  Var row, coordinate;
  Val limitRow, limitEnd, limitKey;
  /// The last row that follows `row` without a gap in every source.
  Val slabEnd;
  Val base, rowShift;
  /// The extent of a row, and whether there is more than one.
  Val extent;
  bool hasRows;
};

/// The indices of the loops over rows, which are all of `extents` but the last.
Vals indicesOfRow(Val row, llvm::ArrayRef<Val> extents);

/// Turns the entries that one source has in each block into rising keys.
class KeyList {
public:
  /// The source is read up to `lastEnd` in `lastRow`. With `fillsGaps`, each gap of a sparse source
  /// is a run, so an entry gives two keys.
  KeyList(const Source &source, const KeyBlock &block, llvm::ArrayRef<Val> extents, Val lastRow,
          Val lastEnd, bool fillsGaps);

  /// At least the number of keys that are still to come.
  Val mostKeys() const { return (end - first) * keysPerEntry; }
  /// Skips what a source has outside the sweep.
  void beginBlock();
  /// Calls `limit` with the row and the end of the last entry that a block can hold, if there are
  /// that many.
  void limitBlock(llvm::function_ref<void(Val, Val)> limit) const;
  /// The next place in the block's first row where the source changes, or else `otherwise`.
  Val nextChange(Val otherwise) const;

  /// Hands the block's keys to `merger` as its list number `tag`, which fills their lowest bits.
  void makeKeys(KeyMerger &merger, unsigned tag, unsigned tagBits);
  void endBlock();

  /// The source's element in each lane of merged `keys`. Before the vector came `start` keys of
  /// this list; within it they are the lanes of `isOwn`, and `counts` come before each lane. For
  /// items, the value is the item's number in `blockValues`.
  Element elementAt(Val keys, Val start, Val isOwn, Val counts, bool isAlone) const;

  const Source &source;
  /// From the block's first entry on. Single values can be read by whole vectors.
  BufferRef blockValues;
  /// Whether the block is so near the end of the buffers that a vector would pass it.
  Val isNearEnd;

private:
  Val endOf(Val entry) const;
  /// The positions from that of the sweep's row 0 on, for the slab that has `row`.
  BufferRef positionsAround(Val row) const;
  Val entriesUpTo(Val row, Val coordinate) const;
  BufferRef padded(const BufferRef &stored, const BufferRef &spare) const;
  void markRows() const;
  void interleaveFill();

  const KeyBlock &block;
  llvm::ArrayRef<Val> extents;
  const ListReader &level;
  /// The coordinate in the source at which each row of the sweep starts.
  Val firstColumn = 0;
  bool isSparse;
  int keysPerEntry;
  BufferRef pos, crd;
  /// The block's entries are those from `first` to `stop`, and all of them end at `end`.
  Var first;
  Val stop, end;
  BufferRef spareCrd, spareValues, entryKeys, withFill;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_KEYLIST_H
