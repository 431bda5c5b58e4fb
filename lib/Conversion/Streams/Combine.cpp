// fillz.stream.reduce and fillz.stream.scatter, which combine runs into a dense result.

#include "Nests/Repeat.h"
#include "Streams/Consumer.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// What the two ops share.
class Combining : public Consumer {
public:
  template <typename Op>
  Combining(const OpenSweep &sweep, Op op, Vals shape)
      : sweep(sweep), combiner(op.getCombiner()), stream(op.getStream()), init(op.getInit()),
        isPerRun(op.getPerRun()), layout(op.getType()), shape(std::move(shape)) {}

  Handle computeEmpty() override { return createFrom(layout, shape, init, sweep.op); }
  Handle finish() override { return tensor; }

  void start(Val) override {
    tensor = computeEmpty();
    result = tensor.buffer(0, layout.elementType());
  }

  /// What each run adds, if lengths count in ones.
  Val termsOf(const Runs &runs, const Streams &streams) const {
    return repeated(combiner, lanesOf(streams, stream), isPerRun ? 1 : runs.lengths);
  }
  /// Mends a term for a block whose lengths count in larger units.
  Val scaled(Val term, const Aligner &aligner) const {
    return repeated(combiner, term, isPerRun ? 1 : aligner.unit);
  }
  Val identity() const { return identityOf(combiner, layout.elementType()); }
  Val fold(Val vector) const {
    return foldLanes(vector, [&](Val a, Val b) { return combine(combiner, a, b); });
  }

  const OpenSweep &sweep;
  Combiner combiner;
  Value stream;
  Val init;
  bool isPerRun;
  Layout layout;
  Vals shape;
  Handle tensor;
  BufferRef result;
};

/// Reduces to one value, in a vector of totals.
class TotalPart : public Part {
public:
  TotalPart(const Combining &op, const Aligner &aligner, const CombinedParts &parts, Val task)
      : op(op), aligner(aligner), parts(parts), task(task), total(op.identity()) {}

  void beginBlock() override { totals = splat(op.identity(), target().wordLanes()); }
  void add(const Runs &runs, const Streams &streams) override {
    totals = select(runs.isUsed, combine(op.combiner, totals, op.termsOf(runs, streams)), totals);
  }
  void endBlock() override {
    total = combine(op.combiner, total, op.scaled(op.fold(totals), aligner));
    totals = Val();
  }
  void finish() override { parts.add(task, total); }

private:
  const Combining &op;
  const Aligner &aligner;
  const CombinedParts &parts;
  Val task;
  Var total, totals;
};

/// Lists the terms of a block beside their offsets in a table, and then combines them into it.
class ListingPart : public Part {
public:
  void beginBlock() override { count = 0; }

protected:
  ListingPart(const Combining &op, const Aligner &aligner, Type offsetType)
      : op(op), aligner(aligner), offsets(BufferRef::onStack(offsetType, aligner.mostInBlock())),
        terms(BufferRef::onStack(op.result.element, aligner.mostInBlock())) {}

  void list(Val isListed, Val offset, Val term) {
    storeSet(offsets + count, offset, isListed);
    storeSet(terms + count, term, isListed);
    count += countLanes(isListed);
  }

  /// A block with another unit is a single run.
  void scaleVastRun() const {
    when(rarely((aligner.unit > 1) & (count > 0)),
         [&] { terms.store(0, op.scaled(terms[0], aligner)); });
  }

  void combineEach(const BufferRef &table) const {
    combineAt(op.combiner, table, terms, count, [&](Val run) { return offsets.index(run); });
  }

  const Combining &op;
  const Aligner &aligner;
  BufferRef offsets, terms;
  Var count{0};
};

/// Reduces each row, or each *cell* of several rows, to an element.
class CellsPart : public ListingPart {
public:
  CellsPart(const Combining &op, const Aligner &aligner)
      : ListingPart(op, aligner, intType(32)),
        cellRows(saturatingProduct(
            ArrayRef(op.sweep.extents).drop_front(op.layout.rank()).drop_back())) {}

  void add(const Runs &runs, const Streams &streams) override {
    list(runs.isUsed, runs.rows, op.termsOf(runs, streams));
  }

  void endBlock() override {
    scaleVastRun();
    // Finding the runs of a cell and folding a vector cost as much as combining this many runs.
    constexpr int runsPerCell = 32;
    const KeyBlock &block = aligner.block;
    Val hasShortRows = count < (block.limitRow - block.row) * runsPerCell;
    when(
        cellRows.constant() == 1 ? hasShortRows : false,
        [&] { combineEach(op.result + block.row); }, [&] { combineByCells(); });
  }

private:
  void combineByCells() const {
    Val firstRow = aligner.block.row;
    unsigned width = widthFor(terms.element);
    Var done(0);
    repeatWhile([&] {
      Val cell = (firstRow + offsets.index(done)) / cellRows;
      Val stop = offsets.firstAboveNear(done, count, (cell + 1) * cellRows - 1 - firstRow);
      Totals totals(op.combiner, terms.element, width);
      forLanes(stop - done, width,
               [&](const Lanes &lanes) { totals.add(terms.load(done, lanes), lanes); });
      op.result.store(cell, combine(op.combiner, op.result[cell], totals.finish().front()));
      done = stop;
      return done < count;
    });
  }

  Val cellRows;
};

class Reducing : public Combining {
public:
  Reducing(const OpenSweep &sweep, StreamReduceOp op) : Combining(sweep, op, {}) {
    shape.resize(layout.rank());
    for (auto [level, dim] : llvm::enumerate(layout.dims()))
      shape[dim] = sweep.extents[level];
  }

  Val mostTasks(Val) const override { return INT64_MAX; }
  bool showsSplit() const override {
    return combiner == Combiner::Add && !layout.elementType().isIntOrIndex();
  }

  void start(Val tasks) override {
    Combining::start(tasks);
    if (layout.rank() == 0)
      parts.emplace(combiner, layout.elementType(), tasks);
  }

  std::unique_ptr<Part> open(const Aligner &aligner, Val task) override {
    if (parts)
      return std::make_unique<TotalPart>(*this, aligner, *parts, task);
    return std::make_unique<CellsPart>(*this, aligner);
  }

  Handle finish() override {
    if (parts)
      result.store(0, parts->whole(result[0]));
    return tensor;
  }

private:
  std::optional<CombinedParts> parts;
};

class ScatterPart : public ListingPart {
public:
  ScatterPart(const Combining &op, StreamScatterOp scatter, const Aligner &aligner,
              const BufferRef &table)
      : ListingPart(op, aligner, indexType()), scatter(scatter), table(table),
        strides(denseStrides(op.layout, op.shape)) {}

  void add(const Runs &runs, const Streams &streams) override {
    Val isSent = runs.isUsed & lanesOf(streams, scatter.getCondition());
    Val offset = splat(0, target().wordLanes());
    for (auto [stream, extent, stride] : llvm::zip(scatter.getIndices(), op.shape, strides)) {
      Val index = lanesOf(streams, stream);
      isSent = isSent & within(index, extent);
      offset = offset + index * stride;
    }
    list(isSent, offset, op.termsOf(runs, streams));
  }

  void endBlock() override {
    scaleVastRun();
    combineEach(table);
  }

private:
  StreamScatterOp scatter;
  BufferRef table;
  Vals strides;
};

class Scattering : public Combining {
public:
  Scattering(const OpenSweep &sweep, StreamScatterOp op)
      : Combining(sweep, op, Vals(op.getExtents().begin(), op.getExtents().end())), op(op) {}

  Val mostTasks(Val work) const override {
    return ScatterTables::mostTasks(layout.elementType(), saturatingProduct(shape), work);
  }

  void start(Val tasks) override {
    Combining::start(tasks);
    tables.emplace(combiner, result, saturatingProduct(shape), tasks);
  }

  std::unique_ptr<Part> open(const Aligner &aligner, Val task) override {
    return std::make_unique<ScatterPart>(*this, op, aligner, tables->tableOf(task));
  }

  Handle finish() override {
    tables->finish();
    return tensor;
  }

private:
  StreamScatterOp op;
  std::optional<ScatterTables> tables;
};

} // namespace

void combineAt(Combiner combiner, const BufferRef &table, const BufferRef &terms, Val count,
               function_ref<Val(Val)> placeOf) {
  // A load may have to wait for the address of every earlier store, so those are found first.
  constexpr int batch = 8;
  auto combineSome = [&](Val first, int some) {
    Vals places = llvm::map_to_vector(llvm::seq(some), [&](int k) { return placeOf(first + k); });
    for (auto [k, place] : llvm::enumerate(places))
      table.store(place, combine(combiner, table[place], terms[first + k]));
  };
  loop(0, count & -batch, batch, [&](Val first) { combineSome(first, batch); });
  loop(count & -batch, count, [&](Val term) { combineSome(term, 1); });
}

std::unique_ptr<Consumer> makeConsumer(const OpenSweep &sweep, StreamReduceOp op) {
  return op.getOnto() ? sumByDifferences(sweep, op) : std::make_unique<Reducing>(sweep, op);
}

std::unique_ptr<Consumer> makeConsumer(const OpenSweep &sweep, StreamScatterOp op) {
  return std::make_unique<Scattering>(sweep, op);
}

} // namespace fillz::lowering
