#include "Walk/Ends.h"

#include "Fillz/Transforms/Nest.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

static unsigned firstMoving(const NestInfo &nest) {
  auto moves = [&](const Access &access) { return access.dependsOn(nest.numLoops() - 1); };
  return llvm::find_if(nest.accesses, moves) - nest.accesses.begin();
}

bool suitsEnds(const NestInfo &nest) {
  if (!isa<AppendOp>(nest.sink()) || !nest.layout.isRowsOfRuns() || !nest.resultFollowsLoops() ||
      !nest.body.isSpeculatable())
    return false;
  unsigned last = nest.numLoops() - 1;
  auto moves = [&](const Access &access) { return access.dependsOn(last); };
  if (nest.body.usesIndex(last) || llvm::count_if(nest.accesses, moves) != 1)
    return false;
  const Access &source = nest.accesses[firstMoving(nest)];
  auto namesLast = [&](AffineExpr subscript) { return subscript.isFunctionOfDim(last); };
  AffineExpr stride = factorOf(source.subscripts.back(), last);
  return source.layout.isRowsOfRuns() && !source.isPicked() && stride &&
         llvm::none_of(ArrayRef(source.subscripts).drop_back(), namesLast) &&
         (source.isPadded || stride != 1);
}

namespace {

class EndMover {
public:
  EndMover(const OpenNest &nest, const Iteration &outer, LevelWriter &writer)
      : nest(nest), writer(writer), moving(firstMoving(nest)), source(nest.inputs[moving]),
        row(outer.nodes[moving]), runs(static_cast<const EndsReader &>(source.list(row.level))),
        origin(outer) {
    origin.indices.push_back(0);
    stride = source.subscript(factorOf(source.subscripts.back(), outer.indices.size()), {});
    offset = source.subscript(source.subscripts.back(), origin.indices);
  }

  void write(Range range) const {
    auto bound = [&](Val coordinate) {
      return select(row.isInside, min(max(firstIndexFrom(coordinate), range.begin), range.end),
                    range.end);
    };
    Range inside = source.isPadded ? Range{bound(0), bound(runs.extent)} : range;
    addOutside(range.begin, inside.begin);
    when(inside.begin < inside.end, [&] { addInside(inside.begin, inside.end); });
    addOutside(inside.end, range.end);
  }

  Val stride;

private:
  Val firstIndexFrom(Val coordinate) const {
    Val distance = coordinate - offset;
    if (stride.constant() == 1)
      return distance;
    Val whole = choose(
        same(stride & (stride - 1), 0), [&] { return (distance - 1) >> (bitWidth(stride) - 1); },
        [&] { return (distance - 1) / stride; });
    return select(distance > 0, whole + 1, 0);
  }

  Val evaluate(Element element, const Lanes &lanes = {}) const {
    Bindings bindings = nest.bind(origin);
    bindings.elements[moving] = element;
    return nest.evaluate(bindings, lanes).front();
  }

  void addOutside(Val begin, Val end) const {
    when(source.isPadded ? begin < end : false,
         [&] { writer.addRun(evaluate({source.fill.first, /*isInside=*/false}), begin, end); });
  }

  /// Whether the body keeps the source's values, and so makes no neighbours equal.
  bool onlyPads() const {
    return stride.constant() == 1 && llvm::all_of(nest.body.ops, [](Operation *op) {
             auto choice = dyn_cast<arith::SelectOp>(op);
             return isa<InsideOp>(op) ||
                    (choice && choice.getCondition().getDefiningOp<InsideOp>());
           });
  }

  void addInside(Val begin, Val end) const {
    Fiber fiber = runs.open(row.at);
    Var run(runs.seek(fiber, fiber.begin, begin * stride + offset)), done(begin);
    Var value(source.values[run]);
    repeatWhile([&] {
      constexpr int longStride = 16;
      when(stride >= longStride, [&] { run = runs.seek(fiber, run, done * stride + offset); });
      Val reached = min(firstIndexFrom(runs.crd.index(run)), end);
      // A run that the stride misses repeats the one before, which takes no branch.
      value = select(stride.constant() == 1 ? true : reached > done, source.values[run], value);
      writer.addRun(evaluate({value}), done, reached);
      heartbeat(1);
      run += 1;
      done = reached;
      // The last run is left out of the copy, since it may join the margin.
      constexpr int fewRuns = 8;
      when(onlyPads() ? (fiber.end - run > fewRuns) & (runs.extent - offset <= end) : false, [&] {
        done = runs.crd.index(fiber.end - 2) - offset;
        copy({runs, fiber, run, fiber.end - 2, 0 - offset}, reached, done);
        run = fiber.end - 1;
      });
      return done < end;
    });
  }

  void copy(const Entries &entries, Val begin, Val end) const {
    writer.addEntries(entries, begin, end, [&](const BufferRef &to, Val first, Val count) {
      forLanes(count, nest.body.vectorWidth(), [&](const Lanes &lanes) {
        to.store(0, evaluate({source.values.load(first, lanes)}, lanes), lanes);
      });
      heartbeat(stepsFor(count));
    });
  }

  const OpenNest &nest;
  LevelWriter &writer;
  unsigned moving;
  const Input &source;
  const Node &row;
  const EndsReader &runs;
  Iteration origin;
  /// The source's coordinate is the index times `stride`, plus this.
  Val offset;
};

} // namespace

void moveEnds(const OpenNest &nest, const Iteration &outer, Range range, LevelWriter &writer,
              Action otherwise) {
  EndMover mover(nest, outer, writer);
  when(mover.stride > 0, [&] { mover.write(range); }, otherwise);
}

} // namespace fillz::lowering
