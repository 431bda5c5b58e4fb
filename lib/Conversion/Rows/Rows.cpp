#include "Rows/Rows.h"

#include "Nests/Tasks.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

bool isRowOp(Operation *op) { return isa<WindowOp, SortOp, MedianOp, ComponentsOp>(op); }

LogicalResult checkRowOp(Operation *op) {
  Layout source(op->getOperand(0));
  auto components = dyn_cast<ComponentsOp>(op);
  unsigned last = source.dims().back();
  auto suits = [&](Type type) {
    if (!isa<TensorType>(type))
      return true;
    Layout result(type);
    return components ? result.hasSameLevels(source)
                      : result.isRowsOfRuns() && result.dims() == source.dims();
  };
  if (!source.isRowsOfRuns() || !llvm::all_of(op->getResultTypes(), suits) ||
      !(components ? components.connectsAlong(last)
                   : op->getAttrOfType<IntegerAttr>("dimension").getInt() == last))
    return op->emitOpError("needs rows of runs; run --fillz-form-loops first");
  return success();
}

Vals lowerRowOp(Operation *op) {
  if (auto window = dyn_cast<WindowOp>(op))
    return lowerWindow(window);
  if (auto sort = dyn_cast<SortOp>(op))
    return lowerSort(sort);
  if (auto median = dyn_cast<MedianOp>(op))
    return lowerMedian(median);
  return lowerComponents(cast<ComponentsOp>(op));
}

Rows::Rows(Value tensor) : Operand(tensor), runs(list(layout.rank() - 1)) {
  for (auto [level, dim] : llvm::enumerate(layout.dims().drop_back()))
    if (level == 0)
      slabs = shape[dim];
    else
      rowsPerSlab = rowsPerSlab * shape[dim];
}

Val Rows::beginOf(const Fiber &row, Val run) const {
  Val follows = run > row.begin;
  return select(follows, endOf(run - toIndex(follows)), 0);
}

Vals writeRows(Operation *op, const Rows &source, Val extent, Val expectedRuns,
               int nanosecondsPerRun,
               function_ref<void(ArrayRef<LevelWriter *>, ForEachRow)> runTask) {
  Vals shape = source.shape;
  shape[source.layout.dims().back()] = extent;
  Val tasks = tasksFor(source.numValues() * nanosecondsPerRun, source.slabs);
  std::deque<JoinedParts> parts;
  for (Value result : op->getResults()) {
    checkCrdWidth(Layout(result), shape);
    parts.emplace_back(Layout(result), tasks);
  }
  forShares(tasks, source.slabs, [&](Val task, Range range) {
    std::deque<Output> outputs;
    SmallVector<LevelWriter *> writers;
    for (Value result : op->getResults()) {
      Layout layout(result);
      writers.push_back(&outputs
                             .emplace_back(layout, shape, Fill::stated(layout),
                                           layout.rank() == 1 ? extent : range.end - range.begin,
                                           expectedRuns / tasks + 64)
                             .leaf());
    }
    runTask(writers, [&](function_ref<void(const Fiber &)> writeRow) {
      Range rows = source.rowsOf(range);
      loop(rows.begin, rows.end, [&](Val row) {
        writeRow(source.row(row));
        for (LevelWriter *writer : writers)
          writer->endFiber();
        heartbeat(1);
      });
    });
    for (auto [part, output] : llvm::zip(parts, outputs))
      part.add(task, output.finish());
  });
  return llvm::map_to_vector(parts, [](const JoinedParts &part) { return part.whole().pointer; });
}

Val orderKey(Val value, bool isUnsigned) {
  Val bits = toBits(value);
  unsigned width = bits.type().getIntOrFloatBitWidth();
  bool isFloat = isa<FloatType>(value.type());
  if (!isFloat && (isUnsigned || width == 1))
    return width == 64 ? toIndex(bits) ^ INT64_MIN : toIndex(bits);
  Val key = make<arith::IndexCastOp>(indexType(), bits);
  if (!isFloat)
    return key;
  return select(isNan(value), INT64_MAX, select(key < 0, key ^ int64_t(llvm::maxIntN(width)), key));
}

} // namespace fillz::lowering
