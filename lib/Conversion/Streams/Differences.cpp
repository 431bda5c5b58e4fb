// Sums across rows, such as column sums. A run adds its value less that of the run before at the
// place where it starts. A scan of each row of the result then gives the totals.

#include "Streams/Consumer.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Differences : public Consumer {
public:
  Differences(const OpenSweep &sweep, StreamReduceOp op)
      : sweep(sweep), op(op), layout(op.getType()), onto(*op.getOnto()) {
    for (int64_t loop : onto)
      shape.push_back(sweep.extents[loop]);
  }

  Handle computeEmpty() override { return createFrom(layout, shape, op.getInit(), sweep.op); }

  Val mostTasks(Val work) const override {
    return ScatterTables::mostTasks(layout.elementType(), saturatingProduct(shape), work);
  }

  void start(Val tasks) override {
    bool hasScalarInit = !isa<TensorType>(op.getInit().getType());
    Val zero = zeroOf(layout.elementType());
    tensor = hasScalarInit ? createFrom(layout, shape, zero, sweep.op) : computeEmpty();
    result = tensor.buffer(layout.valuesBuffer(), layout.elementType());
    firstTotal = hasScalarInit ? Val(op.getInit()) : zero;
    if (!hasScalarInit)
      scan([](Val value, Var &before) {
        Val difference = value - before;
        before = value;
        return difference;
      });
    tables.emplace(Combiner::Add, result, saturatingProduct(shape), tasks);
  }

  std::unique_ptr<Part> open(const Aligner &aligner, Val task) override;

  Handle finish() override {
    tables->finish();
    scan([](Val difference, Var &total) { return Val(total += difference); });
    return tensor;
  }

  /// Where the result has the row that a row of the sweep is added to.
  Val offsetOfRow(Val row) const {
    Vals strides = denseStrides(layout, shape);
    Val offset = 0;
    for (size_t loop : llvm::reverse(llvm::seq(sweep.extents.size() - 1))) {
      if (const int64_t *dim = llvm::find(onto, int64_t(loop)); dim != onto.end())
        offset =
            offset + (loop == 0 ? row : row % sweep.extents[loop]) * strides[dim - onto.begin()];
      row = row / sweep.extents[loop];
    }
    return offset;
  }

  const OpenSweep &sweep;
  StreamReduceOp op;
  Layout layout;

private:
  /// Replaces each element of the result, with a running value that starts anew in each row.
  void scan(function_ref<Val(Val, Var &)> replace) const {
    Val extent = sweep.extents.back();
    loop(0, saturatingProduct(shape), extent, [&](Val row) {
      Var running(firstTotal);
      loop(row, row + extent, stepsPerPoll, [&](Val first) {
        loop(first, min(first + stepsPerPoll, row + extent),
             [&](Val place) { result.store(place, replace(result[place], running)); });
        heartbeat(stepsFor(min(extent, stepsPerPoll)));
      });
    });
  }

  ArrayRef<int64_t> onto;
  Vals shape;
  Handle tensor;
  BufferRef result;
  Val firstTotal;
  std::optional<ScatterTables> tables;
};

class DifferencesPart : public Part {
public:
  DifferencesPart(const Differences &sum, const Aligner &aligner, const BufferRef &table)
      : sum(sum), stream(StreamReduceOp(sum.op).getStream()), block(aligner.block), table(table),
        keepsRows(sum.layout.rank() > 1) {
    auto column = [&](Type type) { return BufferRef::onStack(type, aligner.mostInBlock() + 1); };
    rows = column(intType(32));
    offsets = column(indexType());
    begins = column(indexType());
    values = column(table.element);
    begins.store(0, 0);
    values.store(0, zeroOf(table.element));
  }

  void beginBlock() override { count = 0; }

  /// The end of a run is the begin of the next, and entry 0 of `values` is the run before the
  /// block.
  void add(const Runs &runs, const Streams &streams) override {
    if (keepsRows)
      storeSet(rows + count, runs.rows, runs.isUsed);
    storeSet(begins + (count + 1), runs.ends, runs.isUsed, block.base);
    storeSet(values + (count + 1), lanesOf(streams, stream), runs.isUsed);
    count += countLanes(runs.isUsed);
  }

  void endBlock() override {
    if (keepsRows)
      loop(0, min(block.limitRow - block.row + 1, count),
           [&](Val row) { offsets.store(row, sum.offsetOfRow(block.row + row)); });
    forLanes(count, widthFor(indexType()), [&](const Lanes &lanes) {
      Val begin = begins.load(0, lanes), startsRow = same(begin, block.extent) | same(begin, 0);
      begins.store(0, select(startsRow, 0, begin), lanes);
      values.store(0,
                   values.load(1, lanes) -
                       select(startsRow, zeroOf(table.element), values.load(0, lanes)),
                   lanes);
    });
    combineAt(Combiner::Add, table, values, count, [&](Val run) {
      return keepsRows ? offsets[rows.index(run)] + begins[run] : begins[run];
    });
    begins.store(0, begins[count]);
    values.store(0, values[count]);
  }

private:
  const Differences &sum;
  Value stream;
  const KeyBlock &block;
  BufferRef table;
  bool keepsRows;
  BufferRef rows, offsets, begins, values;
  Var count{0};
};

std::unique_ptr<Part> Differences::open(const Aligner &aligner, Val task) {
  return std::make_unique<DifferencesPart>(*this, aligner, tables->tableOf(task));
}

} // namespace

std::unique_ptr<Consumer> sumByDifferences(const OpenSweep &sweep, StreamReduceOp op) {
  return std::make_unique<Differences>(sweep, op);
}

} // namespace fillz::lowering
