// Pairs the runs of each row with those of its earlier neighbours, and unites equal ones in a
// forest. A run's parent is never a later run, so one pass in order then numbers the trees.

#include "Nests/Tasks.h"
#include "Rows/Rows.h"

#include <map>

using namespace mlir;

namespace fillz::lowering {
namespace {

/// Which elements of an earlier row touch an element, as bits.
enum Touch : uint8_t { Before = 1, Beside = 2, After = 4 };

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
      Range rows{range.begin * source.rowsPerSlab, range.end * source.rowsPerSlab};
      firstRows.store(task, rows.begin);
      loop(rows.begin, rows.end, [&](Val row) {
        plant(source.row(row));
        link(row, rows);
      });
    });
    // Each task has kept to its own rows, so the seams are left.
    loop(1, tasks, [&](Val task) {
      Val first = firstRows[task];
      loop(first, first + source.rowsPerSlab, [&](Val row) { link(row, {0, first}); });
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

  void uniteIf(Val touches, Val run, Val other) const {
    Val value = source.values[run];
    when(touches & same(value, source.values[other]) & ~isZero(value), [&] {
      Val first = rootOf(run), second = rootOf(other), root = min(first, second);
      parents.store(max(first, second), root);
      parents.store(run, root);
    });
  }

  /// Neighbouring runs of one row may be equal too.
  void plant(const Fiber &row) const {
    loop(row.begin, row.end, [&](Val run) {
      parents.store(run, run);
      when(rarely((run > row.begin) & same(source.values[run], source.values[max(run - 1, 0)])),
           [&] { parents.store(run, parents[run - 1]); });
    });
    heartbeat(row.end - row.begin + 1);
  }

  /// Pairs a row with those of its neighbours that lie among `rows`.
  void link(Val row, Range rows) const {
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
    Vals place = coordinatesOf(row);
    loop(0, bytes.size(), upper + 1, [&](Val entry) {
      Val other = 0, exists = source.runs.extent > 0;
      for (auto [level, own] : llvm::enumerate(place)) {
        Val coordinate = own + table.index(entry + level) - 1, extent = source.level(level).extent;
        exists = exists & within(coordinate, extent);
        other = other * extent + coordinate;
      }
      when(exists & (other >= rows.begin) & (other < rows.end),
           [&] { pairRuns(source.row(row), source.row(other), table.index(entry + upper)); });
    });
  }

  void pairRuns(const Fiber &own, const Fiber &earlier, Val touch) const {
    auto touches = llvm::make_second_range(neighbours);
    bool hasDiagonals = llvm::any_of(touches, [](int bits) { return bits != Beside; });
    bool isAlwaysBeside = llvm::all_of(touches, [](int bits) { return bits & Beside; });
    auto has = [&](Touch bit) { return differs(touch & int(bit), 0); };
    Var run(own.begin), other(earlier.begin);
    repeatWhile([&] {
      Val end = source.endOf(run), otherEnd = source.endOf(other);
      Val meets = true;
      if (!isAlwaysBeside)
        meets = has(Beside) | (has(Before) & (source.beginOf(earlier, other) + 1 < end)) |
                (has(After) & (source.beginOf(own, run) + 1 < otherEnd));
      uniteIf(meets, run, other);
      // Two runs touch without overlapping only where runs of both rows end.
      if (hasDiagonals)
        when(same(end, otherEnd) & (run + 1 < own.end), [&] {
          uniteIf(has(After), run, other + 1);
          uniteIf(has(Before), run + 1, other);
        });
      run += toIndex(end <= otherEnd);
      other += toIndex(otherEnd <= end);
      return run < own.end;
    });
    heartbeat(own.end - own.begin);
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
