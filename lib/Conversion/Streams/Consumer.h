// The ops that end a stream, as the loop of a sweep sees them.

#ifndef FILLZ_LIB_CONVERSION_STREAMS_CONSUMER_H
#define FILLZ_LIB_CONVERSION_STREAMS_CONSUMER_H

#include "Nests/Results.h"
#include "Streams/Aligner.h"

namespace fillz::lowering {

/// The element of each stream in the lanes of a vector, or at one run.
using Streams = llvm::DenseMap<mlir::Value, Element>;

/// The values of each stream for some runs of items, one item after the other.
using Items = llvm::DenseMap<mlir::Value, BufferRef>;

/// A sweep whose code is being emitted.
struct OpenSweep {
  SweepOp op;
  Vals extents;
  /// The values in a run: 1 unless the sweep has items.
  Val itemSize;
  /// Every stream where the sources have gaps.
  Streams background;
};

/// The share of one task in a result. For each block it is given the vectors of runs, in order.
class Part {
public:
  virtual ~Part() = default;
  virtual void beginBlock() {}
  virtual void add(const Runs &runs, const Streams &streams) = 0;
  /// In a sweep with items, this is called in place of the three methods around it.
  virtual void addItems(const BufferRef &ends, const Items &items, Val count) {}
  virtual void endBlock() {}
  virtual void finish() {}
};

/// An op that turns a stream into a result. Its methods are called in this order.
class Consumer {
public:
  virtual ~Consumer() = default;

  /// Whether the data allows the sweep to compute this result.
  virtual Val suits() const { return true; }
  /// Gives the result if an extent is 0. Nothing below is called then.
  virtual Handle computeEmpty() = 0;

  virtual Val mostTasks(Val work) const = 0;
  /// Whether the result's rounding depends on how the tasks are split.
  virtual bool showsSplit() const { return false; }
  virtual void start(Val tasks) = 0;
  virtual std::unique_ptr<Part> open(const Aligner &aligner, Val task) = 0;
  virtual Handle finish() = 0;
};

std::unique_ptr<Consumer> makeConsumer(const OpenSweep &sweep, StreamPackOp op);
std::unique_ptr<Consumer> makeConsumer(const OpenSweep &sweep, StreamReduceOp op);
std::unique_ptr<Consumer> makeConsumer(const OpenSweep &sweep, StreamScatterOp op);
/// For a `fillz.stream.reduce` with `onto`.
std::unique_ptr<Consumer> sumByDifferences(const OpenSweep &sweep, StreamReduceOp op);

/// Combines each of `count` terms into the table, at the place that `placeOf` gives for its number.
void combineAt(Combiner combiner, const BufferRef &table, const BufferRef &terms, Val count,
               llvm::function_ref<Val(Val)> placeOf);

/// The values of a stream in all lanes.
inline Val lanesOf(const Streams &streams, mlir::Value stream) {
  return splat(streams.at(stream).value, target().wordLanes());
}

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_CONSUMER_H
