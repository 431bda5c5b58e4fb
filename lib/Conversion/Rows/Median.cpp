// While one run enters the window and another leaves it, the median's rank among the window's
// values moves evenly. So it is known how far the median stays, without going there.

#include "Rows/Rows.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// The distinct values in a window, in order, with their counts. NaNs are left out.
class Tally {
public:
  Tally(Type element, Val capacity, bool isUnsigned)
      : isUnsigned(isUnsigned), scratch(Handle::scratch(3)),
        keys(scratch.resize(0, indexType(), capacity)),
        counts(scratch.resize(1, indexType(), capacity)),
        values(scratch.resize(2, element, capacity)) {}

  void clear() { size = total = current = below = 0; }
  void release() const { scratch.release(); }

  void add(Val value, Val count) {
    when(~isMissing(value), [&] {
      Val key = orderKey(value, isUnsigned), slot = find(key);
      when(choose(
               slot < size, [&] { return differs(keys[slot], key); }, [] { return Val(true); }),
           [&] { insert(slot, key, value); });
      counts.store(slot, counts[slot] + count);
      below += select(slot < current, count, 0);
      total += count;
      when(same(counts[slot], 0), [&] { erase(slot); });
    });
  }

  /// The value of a rank, which becomes the current one. There must be one.
  Val seek(Val rank) {
    loopWhile([&] { return below > rank; }, [&] { stepBack(); });
    loopWhile([&] { return below + counts[current] <= rank; },
              [&] {
                below += counts[current];
                current += 1;
              });
    return values[current];
  }

  /// After how many exchanges of one value for another the current one loses a rank, if it does.
  Val exchangesUntilLost(Val rank, Val entering, Val leaving) const {
    Val own = keys[current], in = orderKey(entering, isUnsigned),
        out = orderKey(leaving, isUnsigned);
    return select((in < own) & (out >= own), rank - below + 1,
                  select((in > own) & (out <= own), below + counts[current] - rank, INT64_MAX));
  }

  static Val isMissing(Val value) {
    return isa<FloatType>(value.type()) ? isNan(value) : Val(false);
  }

  Var total{0};

private:
  Val find(Val key) const {
    Var low(0), high{Val(size)};
    loopWhile([&] { return low < high; },
              [&] {
                Val middle = (low + high) >> 1, isBefore = keys[middle] < key;
                low = select(isBefore, middle + 1, low);
                high = select(isBefore, high, middle);
              });
    return low;
  }

  void shift(Val to, Val from) const {
    for (const BufferRef &column : {keys, counts, values})
      (column + to).copyFrom(column + from, size - from);
    heartbeat(stepsFor(size));
  }

  void insert(Val slot, Val key, Val value) {
    shift(slot + 1, slot);
    keys.store(slot, key);
    counts.store(slot, 0);
    values.store(slot, value);
    current += toIndex((slot <= current) & (size > 0));
    size += 1;
  }

  void erase(Val slot) {
    shift(slot, slot + 1);
    size = size - 1;
    current = current - toIndex(slot < current);
    when(same(current, size) & (size > 0), [&] { stepBack(); });
  }

  void stepBack() {
    current = current - 1;
    below = below - counts[current];
  }

  bool isUnsigned;
  Handle scratch;
  BufferRef keys, counts, values;
  /// `below` is the sum of the counts before the slot `current`.
  Var size{0}, current{0}, below{0};
};

} // namespace

static void slide(MedianOp op, const Rows &source, const Fiber &row, Tally &tally,
                  LevelWriter &writer) {
  Val size = op.getSize(), extent = source.runs.extent - size + 1;
  Var leaves(row.begin), enters(row.begin), done(0);
  tally.clear();
  loopWhile([&] { return done < size; },
            [&] {
              Val end = min(source.endOf(enters), size);
              tally.add(source.values[enters], end - done);
              enters += toIndex(same(end, source.endOf(enters)));
              done = end;
            });
  done = 0;
  repeatWhile([&] {
    Val rank = (tally.total - (op.getUpper() ? 0 : 1)) >> 1, leaving = source.values[leaves];
    // Where all values are NaN, so is the one that leaves.
    Val median = choose(tally.total > 0, [&] { return tally.seek(rank); }, [&] { return leaving; });
    Var steps(1);
    when(done + 1 < extent, [&] {
      Val entering = source.values[enters];
      steps = min(source.endOf(leaves) - done, source.endOf(enters) - (done + size));
      Val isIn = ~Tally::isMissing(entering), isOut = ~Tally::isMissing(leaving);
      when(differs(entering, leaving) & (isIn | isOut), [&] {
        // A NaN changes the count, and with it the rank.
        steps = choose(
            isIn & isOut,
            [&] { return min(steps, tally.exchangesUntilLost(rank, entering, leaving)); },
            [] { return Val(1); });
        tally.add(entering, steps);
        tally.add(leaving, 0 - steps);
      });
      leaves += toIndex(same(source.endOf(leaves), done + steps));
      enters += toIndex(same(source.endOf(enters), done + size + steps));
    });
    writer.addRun(median, done, done + steps);
    done += steps;
    heartbeat(1);
    return done < extent;
  });
}

Vals lowerMedian(MedianOp op) {
  constexpr int nanosecondsPerRun = 50;
  Rows source(op.getSource());
  Val size = op.getSize(), extent = source.runs.extent - size + 1;
  auto runTask = [&](ArrayRef<LevelWriter *> writers, ForEachRow forEachRow) {
    Tally tally(source.layout.elementType(), min(size, source.numValues()) + 1, op.getIsUnsigned());
    forEachRow([&](const Fiber &row) {
      when(extent > 0, [&] { slide(op, source, row, tally, *writers[0]); });
    });
    tally.release();
  };
  return writeRows(op, source, extent, source.numValues(), nanosecondsPerRun, runTask);
}

} // namespace fillz::lowering
