// Windows along runs, in one pass.

#include "Levels/RunJoiner.h"
#include "Nests/Repeat.h"
#include "Nests/Tasks.h"
#include "Rows/Rows.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// The total of the whole runs within a window. Nothing is subtracted: the runs before a `pivot`
/// have their totals up to it in a table, and the later ones have one running total.
class InnerTotal {
public:
  InnerTotal(const Rows &source, Combiner combiner, Val size)
      : source(source), combiner(combiner),
        identity(identityOf(combiner, source.layout.elementType())), scratch(Handle::scratch(1)),
        upToPivot(scratch.resize(0, identity.type(), min(size, source.numValues()) + 1)),
        fromPivot(identity) {
    upToPivot.store(0, identity);
  }

  void release() const { scratch.release(); }
  void start(Val run) { pivot = run; }
  /// Is given each run that the window's end passes.
  void add(const Fiber &row, Val run) { fromPivot = combine(combiner, fromPivot, whole(row, run)); }

  /// The total of the runs after `first` and before `last`.
  Val between(const Fiber &row, Val first, Val last) {
    when(first >= pivot, [&] {
      pivot = last;
      fromPivot = identity;
      loop(1, last - first, [&](Val k) {
        upToPivot.store(k, combine(combiner, whole(row, last - k), upToPivot[k - 1]));
        heartbeat(1);
      });
    });
    return combine(combiner, upToPivot[pivot - first - 1], fromPivot);
  }

private:
  Val whole(const Fiber &row, Val run) const {
    return repeated(combiner, source.values[run], source.endOf(run) - source.beginOf(row, run));
  }

  const Rows &source;
  Combiner combiner;
  Val identity;
  Handle scratch;
  BufferRef upToPivot;
  Var pivot{0}, fromPivot;
};

/// A window that slides while its first element stays in one run and its last in another.
struct Slope {
  Val totalAfter(Val steps) const { return withRuns(leavingCount - steps, enteringCount + steps); }

  /// Either count may be 0.
  Val withRuns(Val left, Val entered) const {
    Val total =
        select(left > 0, combine(combiner, repeated(combiner, leaving, left), inner), inner);
    return select(entered > 0, combine(combiner, total, repeated(combiner, entering, entered)),
                  total);
  }

  void write(LevelWriter &writer, Val begin, Val steps) const {
    // Floats cannot wrap around, so equal ends mean a flat stretch, as within reach of a NaN.
    Val isFlat = isIdempotent(combiner) | same(steps, 1) | same(leaving, entering);
    if (!inner.type().isIntOrIndex() && combiner == Combiner::Add)
      isFlat = isFlat | same(totalAfter(0), totalAfter(steps - 1));
    constexpr int piece = 2048;
    when(
        isFlat, [&] { writer.addRun(totalAfter(0), begin, begin + steps); },
        [&] {
          loop(0, steps, piece,
               [&](Val done) { writePiece(writer, begin, done, min(steps - done, piece)); });
        });
  }

  /// Within a piece the counts fit 32 bits, which every target turns into floats by vectors.
  void writePiece(LevelWriter &writer, Val begin, Val done, Val count) const {
    Val shared = withRuns(leavingCount - done - count, enteringCount + done - 1);
    Type word = intType(32);
    unsigned width = combiner == Combiner::Add ? widthFor(inner.type()) : 0;
    BufferRef totals = writer.stage(count + width);
    loop(0, count, std::max(width, 1U), [&](Val first) {
      Val k = iota(word, width) + resize(first, word);
      Val total = combine(combiner, repeated(combiner, leaving, resize(count, word) - k), shared);
      totals.store(first, combine(combiner, total, repeated(combiner, entering, k + 1)));
    });
    writer.commit(totals, {begin + done, count, begin + done + count, /*mayRepeat=*/false});
    heartbeat(stepsFor(count));
  }

  Combiner combiner;
  Val leaving, leavingCount, inner, entering, enteringCount;
};

} // namespace

static void slideTotals(WindowOp op, const Rows &source, const Fiber &row, Val extent,
                        InnerTotal &inner, LevelWriter &writer) {
  Val size = op.getSize();
  Var first(row.begin), last(source.runs.seek(row, row.begin, size - 1)), done(0);
  inner.start(row.begin);
  repeatWhile([&] {
    Val leavingCount = source.endOf(first) - done, room = source.endOf(last) - (done + size - 1);
    Val steps = min(leavingCount, room), leaving = source.values[first];
    when(
        same(first, last),
        [&] { writer.addRun(repeated(op.getCombiner(), leaving, size), done, done + steps); },
        [&] {
          Slope{op.getCombiner(),    leaving,
                leavingCount,        inner.between(row, first, last),
                source.values[last], done + size - source.endOf(last - 1)}
              .write(writer, done, steps);
        });
    when(same(steps, room), [&] {
      inner.add(row, last);
      last += 1;
    });
    first += toIndex(same(steps, leavingCount));
    done += steps;
    heartbeat(1);
    return done < extent;
  });
}

/// One of the two booleans decides every window that it is in, so the other's runs end earlier.
/// The loop takes no branch, not even between rows.
static void slideBooleans(WindowOp op, const Rows &source, Range runs, Val extent,
                          RunJoiner &joiner) {
  constexpr int block = 1024, padding = 64;
  BufferRef ends = BufferRef::onStack(source.runs.crd.element, block + padding),
            values = BufferRef::onStack(intType(1), block + padding);
  Val yields = identityOf(op.getCombiner(), intType(1)), lost = Val(op.getSize()) - 1;
  Var done(0);
  loop(runs.begin, runs.end, block, [&](Val first) {
    Var count(0);
    loop(first, min(first + block, runs.end), [&](Val run) {
      Val value = source.values[run], oldEnd = source.endOf(run);
      Val end = min(oldEnd - select(same(value, yields), lost, 0), extent);
      ends.store(count, end);
      values.store(count, value);
      count += toIndex(end > done);
      done = select(oldEnd < source.runs.extent, max(done, end), 0);
    });
    when(count > 0, [&] { joiner.append(ends, 0, values, count, /*isPadded=*/true); });
    heartbeat(block);
  });
}

static Val lowerBooleanWindow(WindowOp op, const Rows &source, Val extent) {
  Layout layout(op.getType());
  Vals shape = source.shape;
  shape[layout.dims().back()] = extent;
  checkCrdWidth(layout, shape);
  auto empty = [&] { return Output::uniform(layout, shape, Fill::stated(layout), false).pointer; };
  return choose(rarely(same(saturatingProduct(shape), 0)), empty, [&] {
    Val tasks = tasksFor(source.numValues(), source.slabs);
    JoinedParts parts(layout, tasks);
    forShares(tasks, source.slabs, [&](Val task, Range range) {
      Range rows = source.rowsOf(range);
      Range runs{source.firstRunOf(rows.begin), source.firstRunOf(rows.end)};
      Handle part = Handle::create(shape, layout.numBuffers());
      RunJoiner joiner(part, layout, extent, 1, rows.end - rows.begin, runs.end - runs.begin);
      slideBooleans(op, source, runs, extent, joiner);
      joiner.finish();
      parts.add(task, part);
    });
    return parts.whole().pointer;
  });
}

/// A slope follows each end for as long as the window, or up to the next end. Very long ones may be
/// flat, so they are not counted on.
static Val runsOfSlopes(const Rows &source, Val size) {
  Val longest = min(size, 1 << 10);
  Var total(0);
  loop(0, source.slabs * source.rowsPerSlab, [&](Val number) {
    Fiber row = source.row(number);
    loop(row.begin, row.end,
         [&](Val run) { total += min(source.endOf(run) - source.beginOf(row, run), longest); });
    heartbeat(stepsFor(row.end - row.begin));
  });
  return total + source.numValues();
}

Vals lowerWindow(WindowOp op) {
  Rows source(op.getSource());
  Val extent = max(source.runs.extent - op.getSize() + 1, 0);
  if (source.layout.elementType().isInteger(1) && isIdempotent(op.getCombiner()))
    return {lowerBooleanWindow(op, source, extent)};
  auto runTask = [&](ArrayRef<LevelWriter *> writers, ForEachRow forEachRow) {
    InnerTotal inner(source, op.getCombiner(), op.getSize());
    forEachRow([&](const Fiber &row) {
      when(extent > 0, [&] { slideTotals(op, source, row, extent, inner, *writers[0]); });
    });
    inner.release();
  };
  Val runs =
      isIdempotent(op.getCombiner()) ? source.numValues() : runsOfSlopes(source, op.getSize());
  return writeRows(op, source, extent, runs, /*nanosecondsPerRun=*/30, runTask);
}

} // namespace fillz::lowering
