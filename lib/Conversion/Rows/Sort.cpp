#include "Levels/Columns.h"
#include "Rows/Rows.h"

using namespace mlir;

namespace fillz::lowering {

Vals lowerSort(SortOp op) {
  Rows source(op.getSource());
  Type element = source.layout.elementType();
  // The runtime sorts columns that are not negative, so a key is cut in two.
  constexpr int columns = 2, nanosecondsPerRun = 20;
  auto runTask = [&](ArrayRef<LevelWriter *> writers, ForEachRow forEachRow) {
    Handle scratch = Handle::scratch(2);
    Columns lists(scratch);
    lists.add(0, indexType(), columns);
    lists.add(1, indexType());
    forEachRow([&](const Fiber &row) {
      Val count = row.end - row.begin;
      lists.reserve(count + 1);
      BufferRef keys = lists[0], order = lists[1];
      loop(0, count, [&](Val run) {
        Val value = source.values[row.begin + run];
        Val key =
            orderKey(select(isZero(value), zeroOf(element), value), op.getIsUnsigned()) ^ INT64_MIN;
        keys.store(run * columns, key >> 32);
        keys.store(run * columns + 1, key & UINT32_MAX);
        heartbeat(1);
      });
      callRuntime("sort", {}, {keys.address(), count, columns, order.address()});
      Var done(0);
      loop(0, count, [&](Val place) {
        Val run = row.begin + order[place], begin = source.beginOf(row, run);
        Val end = done + (source.endOf(run) - begin);
        writers[0]->addRun(source.values[run], done, end);
        if (op.getMoves())
          writers[1]->addRun(toBits(begin - done), done, end);
        done = end;
        heartbeat(1);
      });
    });
    scratch.release();
  };
  return writeRows(op, source, source.runs.extent, source.numValues(), nanosecondsPerRun, runTask);
}

} // namespace fillz::lowering
