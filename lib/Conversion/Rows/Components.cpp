// Pairs the runs of each row with those of its earlier neighbours, and unites equal ones in a
// forest. A run's parent is never a later run, so one pass in order then numbers the trees.
//
// A *plane* is the rows that differ only in the level above the runs. All rows end alike, so one
// merge pairs a whole plane with its neighbours, and takes no branch between rows.

#include "Nests/Tasks.h"
#include "Rows/Rows.h"

#include <deque>
#include <map>

using namespace mlir;

namespace fillz::lowering {
namespace {

/// Which elements of an earlier row touch an element, as bits.
enum Touch : uint8_t { Before = 1, Beside = 2, After = 4 };

/// Pairs of runs, of which the second is the earlier. They are listed without a branch.
struct Pairs {
  explicit Pairs(int room)
      : runs(BufferRef::onStack(indexType(), room + 1)),
        others(BufferRef::onStack(indexType(), room + 1)) {}

  void addIf(Val condition, Val run, Val other) {
    runs.store(count, run);
    others.store(count, other);
    count += toIndex(condition);
  }

  void forEach(function_ref<void(Val, Val)> visit) const {
    loop(0, count, [&](Val pair) { visit(runs[pair], others[pair]); });
  }

  BufferRef runs, others;
  Var count{0};
};

/// How far the merge of some rows with their neighbours has come.
struct Merge {
  Merge(Val run, Val other, Val end) : run(run), other(other), end(end) {}
  Val runsLeft() const { return end - run; }

  Var run, other;
  Val end;
};

class Labeller {
public:
  explicit Labeller(ComponentsOp op)
      : source(op.getSource()), layout(op.getLabels()), upper(layout.rank() - 1),
        count(source.numValues()), tensor(Handle::create(source.shape, layout.numBuffers())) {
    for (ArrayRef<int64_t> offset : op.getOffsets())
      addNeighbour(llvm::map_to_vector(layout.dims(), [&](unsigned dim) { return offset[dim]; }));
    failIf(count > int64_t(llvm::maxIntN(layout.elementType().getIntOrFloatBitWidth())),
           ErrorKind::Overflow, "the labels are too narrow for {} runs", count);
    for (unsigned buffer : llvm::seq(layout.valuesBuffer()))
      tensor.share(buffer, source.tensor, buffer);
    parents = tensor.resize(layout.valuesBuffer(), layout.elementType(), count);
  }

  Vals run() {
    constexpr int nanosecondsPerPair = 5;
    Val tasks = tasksFor(count * int64_t(nanosecondsPerPair * neighbours.size()), source.slabs);
    BufferRef firstRows = BufferRef::onStack(indexType(), mostTasks);
    forShares(tasks, source.slabs, [&](Val task, Range range) {
      Range rows = source.rowsOf(range);
      firstRows.store(task, rows.begin);
      forEachPlane(rows, [&](Val plane, Range own) {
        plant(own);
        link(plane, own, rows);
      });
    });
    // Each task has kept to its own rows, so the seams are left.
    loop(1, tasks, [&](Val task) {
      Val first = firstRows[task];
      forEachPlane({first, first + source.rowsPerSlab},
                   [&](Val plane, Range own) { link(plane, own, {0, first}); });
    });
    Val regions = number();
    if (!layout.hasIdentityOrder())
      renumberInRowMajorOrder(regions);
    return {tensor.pointer, regions};
  }

private:
  void addNeighbour(SmallVector<int64_t> offset) {
    auto first = llvm::find_if(offset, [](int64_t step) { return step != 0; });
    if (first >= offset.begin() + upper)
      return;
    int64_t sign = -*first;
    for (int64_t &step : offset)
      step *= sign;
    int64_t along = offset.pop_back_val();
    neighbours[offset] |= along < 0 ? Before : along > 0 ? After : Beside;
  }

  Val rootOf(Val run) const {
    Var root(parents.index(run));
    loopWhile([&] { return differs(parents.index(root), root); },
              [&] {
                Val grandparent = parents.index(parents.index(root));
                parents.store(root, grandparent);
                root = grandparent;
              });
    return root;
  }

  /// Mostly the run is a root, or the two are united already, and neither takes a branch.
  void unite(Val run, Val other) const {
    Val own = parents.index(parents.index(run)), theirs = parents.index(parents.index(other));
    Val parent = select(same(own, run), theirs, own);
    parents.store(run, parent);
    when(rarely(differs(parent, theirs)), [&] {
      Val first = rootOf(own), second = rootOf(theirs), root = min(first, second);
      for (Val member : {max(first, second), run, other})
        parents.store(member, root);
    });
  }

  static Val belongTogether(Val value, Val other) { return same(value, other) & ~isZero(value); }
  Val rowsPerPlane() const { return upper == 0 ? Val(1) : source.level(upper - 1).extent; }

  /// Gives `visit` the first row of each plane, and those of its rows that lie among `rows`.
  void forEachPlane(Range rows, function_ref<void(Val, Range)> visit) const {
    Var first(rows.begin);
    loopWhile([&] { return (first < rows.end) & (count > 0); },
              [&] {
                Val plane = first - first % rowsPerPlane();
                Val end = min(plane + rowsPerPlane(), rows.end);
                visit(plane, {first, end});
                first = end;
              });
  }

  /// Neighbouring runs of one row may be equal too.
  void plant(Range rows) const {
    Val begin = source.firstRunOf(rows.begin), end = source.firstRunOf(rows.end);
    const BufferRef &ends = source.runs.crd;
    unsigned width = widthFor({source.values.element, ends.element, parents.element});
    parents.store(begin, begin);
    loop(begin + 1, end, stepsPerPoll, [&](Val first) {
      Val some = min(end - first, stepsPerPoll);
      forLanes(some, width, [&](const Lanes &lanes) {
        Val joins =
            differs(ends.load(first - 1, lanes), resize(source.runs.extent, ends.element)) &
            belongTogether(source.values.load(first, lanes), source.values.load(first - 1, lanes));
        Val runs =
            iota(parents.element, lanes.width) + resize(first + lanes.offset, parents.element);
        parents.store(first, runs - resize(joins, parents.element), lanes);
      });
      heartbeat(stepsFor(some));
    });
  }

  /// Pairs some rows of a plane with those of their neighbours that lie among `others`.
  void link(Val plane, Range rows, Range others) const {
    if (neighbours.empty())
      return;
    // For each neighbour: its offset plus one in each upper level, and its `Touch`.
    std::string bytes;
    for (const auto &[offset, touch] : neighbours) {
      for (int64_t step : offset)
        bytes += char(step + 1);
      bytes += char(touch);
    }
    BufferRef table = BufferRef::at(constantBytes(bytes), intType(8));
    Vals place = coordinatesOf(plane);
    loop(0, bytes.size(), upper + 1, [&](Val entry) {
      Val distance = 0, step, exists = true;
      for (auto [level, own] : llvm::enumerate(place)) {
        Val extent = source.level(level).extent;
        step = table.index(entry + level) - 1;
        distance = distance * extent - step;
        if (level + 1 < upper)
          exists = exists & within(own + step, extent);
      }
      Val begin = max(max(rows.begin, plane - step), others.begin + distance);
      Val end = min(min(rows.end, plane + rowsPerPlane() - step), others.end + distance);
      when(exists & (begin < end),
           [&] { pairRows({begin, end}, distance, table.index(entry + upper)); });
      heartbeat(1);
    });
  }

  /// Each step of a merge waits for the one before, so two halves of the rows advance together.
  void pairRows(Range rows, Val distance, Val touch) const {
    Val middle = (rows.begin + rows.end) >> 1;
    std::deque<Merge> halves;
    for (Range half : {Range{rows.begin, middle}, Range{middle, rows.end}})
      halves.emplace_back(source.firstRunOf(half.begin), source.firstRunOf(half.begin - distance),
                          source.firstRunOf(half.end));
    advance(halves, touch);
    Val isFirst = halves[0].runsLeft() > 0;
    std::deque<Merge> rest;
    rest.emplace_back(select(isFirst, halves[0].run, halves[1].run),
                      select(isFirst, halves[0].other, halves[1].other),
                      select(isFirst, halves[0].end, halves[1].end));
    advance(rest, touch);
  }

  /// Goes on until one of the merges ends.
  void advance(std::deque<Merge> &merges, Val touch) const {
    constexpr int mostSteps = 128;
    auto safeSteps = [&] {
      Val steps = mostSteps;
      for (const Merge &merge : merges)
        steps = min(steps, merge.runsLeft());
      return steps;
    };
    loopWhile([&] { return safeSteps() > 0; },
              [&] {
                int room = mostSteps * int(merges.size());
                Pairs equal(3 * room), corners(room);
                Val steps = safeSteps();
                loop(0, steps, [&](Val) {
                  for (Merge &merge : merges)
                    step(merge, touch, equal, corners);
                });
                corners.forEach([&](Val run, Val other) {
                  addIfEqual(equal, has(touch, After), run, other + 1);
                  addIfEqual(equal, has(touch, Before), run + 1, other);
                });
                equal.forEach([&](Val run, Val other) { unite(run, other); });
                heartbeat(steps);
              });
  }

  void step(Merge &merge, Val touch, Pairs &equal, Pairs &corners) const {
    auto touches = llvm::make_second_range(neighbours);
    Val run = merge.run, other = merge.other;
    Val end = source.endOf(run), otherEnd = source.endOf(other), meets = true;
    if (!llvm::all_of(touches, [](int bits) { return bits & Beside; }))
      meets = has(touch, Beside) | (has(touch, Before) & (beginOf(other) + 1 < end)) |
              (has(touch, After) & (beginOf(run) + 1 < otherEnd));
    addIfEqual(equal, meets, run, other);
    // Two runs touch without overlapping only where runs of both rows end.
    if (llvm::any_of(touches, [](int bits) { return bits != Beside; }))
      corners.addIf(same(end, otherEnd) & (end < source.runs.extent), run, other);
    merge.run += toIndex(end <= otherEnd);
    merge.other += toIndex(otherEnd <= end);
  }

  static Val has(Val touch, Touch bit) { return differs(touch & int(bit), 0); }

  void addIfEqual(Pairs &pairs, Val touches, Val run, Val other) const {
    pairs.addIf(touches & belongTogether(source.values[run], source.values[other]), run, other);
  }

  Val beginOf(Val run) const {
    Val before = source.endOf(max(run - 1, 0));
    return select((run > 0) & (before < source.runs.extent), before, 0);
  }

  Vals coordinatesOf(Val row) const {
    Vals place(upper);
    for (unsigned level : llvm::reverse(llvm::seq(upper))) {
      Val extent = source.level(level).extent, above = level == 0 ? Val(0) : row / extent;
      place[level] = row - above * extent;
      row = above;
    }
    return place;
  }

  void forEachRun(function_ref<void(Val)> visit) const {
    loop(0, count, stepsPerPoll, [&](Val first) {
      loop(first, min(first + stepsPerPoll, count), visit);
      heartbeat(stepsPerPoll);
    });
  }

  /// Replaces each parent by a label, and returns the greatest.
  Val number() const {
    Var regions(0);
    forEachRun([&](Val run) {
      Val parent = parents.index(run), isEmpty = isZero(source.values[run]),
          isRoot = same(parent, run);
      regions += toIndex(isRoot & ~isEmpty);
      parents.store(run, select(isEmpty, 0, select(isRoot, regions, parents.index(parent))));
    });
    return regions;
  }

  void renumberInRowMajorOrder(Val regions) const {
    failIf(same(saturatingProduct(source.shape), INT64_MAX), ErrorKind::Overflow,
           "cannot number regions in row-major order among 2^63 elements");
    Vals strides(layout.rank(), Val(1));
    for (unsigned dim : llvm::reverse(llvm::seq(upper)))
      strides[dim] = strides[dim + 1] * source.shape[dim + 1];
    Handle scratch = Handle::scratch(2);
    BufferRef firsts = scratch.resize(0, indexType(), regions + 1);
    BufferRef order = scratch.resize(1, indexType(), regions + 1);
    firsts.fillMany(regions + 1, INT64_MAX);
    loop(0, source.slabs * source.rowsPerSlab, [&](Val number) {
      Val start = 0;
      for (auto [dim, coordinate] : llvm::zip(layout.dims(), coordinatesOf(number)))
        start = start + coordinate * strides[dim];
      Fiber row = source.row(number);
      Var begin(0);
      loop(row.begin, row.end, [&](Val run) {
        Val label = parents.index(run), place = start + begin * strides[layout.dims().back()];
        when(rarely(place < firsts[label]), [&] { firsts.store(label, place); });
        begin = source.endOf(run);
      });
      heartbeat(row.end - row.begin + 1);
    });
    callRuntime("sort", {}, {(firsts + 1).address(), regions, 1, order.address()});
    const BufferRef &labels = firsts;
    labels.store(0, 0);
    loop(0, regions, [&](Val place) { labels.store(order[place] + 1, place + 1); });
    forEachRun([&](Val run) { parents.store(run, labels[parents.index(run)]); });
    scratch.release();
  }

  Rows source;
  Layout layout;
  unsigned upper;
  Val count;
  Handle tensor;
  BufferRef parents;
  /// By their offsets in the upper levels.
  std::map<SmallVector<int64_t>, int> neighbours;
};

} // namespace

Vals lowerComponents(ComponentsOp op) { return Labeller(op).run(); }

} // namespace fillz::lowering
