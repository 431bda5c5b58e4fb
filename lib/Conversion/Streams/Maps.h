#ifndef FILLZ_LIB_CONVERSION_STREAMS_MAPS_H
#define FILLZ_LIB_CONVERSION_STREAMS_MAPS_H

#include "Streams/Consumer.h"

#include "llvm/ADT/MapVector.h"

namespace fillz::lowering {

/// The `fillz.stream.map`s of a sweep, and how they meet the aligned runs of a block. Mostly they
/// run on each vector as it leaves the network. A body without a vector form, or one on items, gets
/// the block's runs listed in columns first.
class Maps {
public:
  using Parts = llvm::ArrayRef<std::unique_ptr<Part>>;

  Maps(SweepOp sweep, const std::deque<Source> &sources, LoweringOptions options);

  /// Every stream where the sources have gaps.
  Streams background();

  /// Runs all blocks of a task, and hands the results to its `parts`, one for each consumer.
  void run(Val itemSize, Aligner &aligner, Parts parts);

private:
  /// The runs of a block side by side. Each stream that changes has a column of values, and maybe
  /// one that says which are unstored zeros.
  struct Listing {
    llvm::MapVector<mlir::Value, std::pair<BufferRef, BufferRef>> columns;
    BufferRef ends, rows, lengths;
    Val count;

    void load(Streams &streams, const Lanes &lanes) const;
  };

  Streams given(const Aligner &aligner, const Runs &runs, llvm::ArrayRef<Element> elements);
  Streams givenInGaps();
  void evaluate(Streams &streams, std::optional<Lanes> lanes) const;
  Listing list(const Aligner &aligner);
  void mapScalars(const Aligner &aligner, Parts parts);
  void mapItems(Val itemSize, const Aligner &aligner, const Items &read, const Items &written,
                Parts parts);
  /// The narrowest vector of any body, or 0.
  unsigned vectorWidth() const;

  SweepOp sweep;
  StreamAlignOp align;
  const std::deque<Source> &sources;
  std::deque<Body> bodies;
  std::deque<Evaluator> evaluators;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_MAPS_H
