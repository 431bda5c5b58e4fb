#include "Walk/Ends.h"

#include "Fillz/Transforms/Nest.h"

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

void moveEnds(const OpenNest &nest, const Iteration &outer, Range range, LevelWriter &writer,
              Action otherwise) {
  unsigned moving = firstMoving(nest);
  const Input &source = nest.inputs[moving];
  const Node &row = outer.nodes[moving];
  const ListReader &runs = source.list(row.level);
  Iteration origin = outer;
  origin.indices.push_back(0);
  Val stride = source.subscript(factorOf(source.subscripts.back(), outer.indices.size()), {}),
      offset = source.subscript(source.subscripts.back(), origin.indices);

  auto firstIndexFrom = [&](Val coordinate) {
    Val distance = coordinate - offset;
    return stride.constant() == 1 ? distance : select(distance > 0, (distance - 1) / stride + 1, 0);
  };
  auto add = [&](Element element, Val begin, Val end) {
    Bindings bindings = nest.bind(origin);
    bindings.elements[moving] = element;
    writer.addRun(nest.evaluate(bindings).front(), begin, end);
  };
  auto addOutside = [&](Val begin, Val end) {
    when(source.isPadded ? begin < end : false,
         [&] { add({source.fill.first, /*isInside=*/false}, begin, end); });
  };
  auto addInside = [&](Val begin, Val end) {
    Fiber fiber = runs.open(row.at);
    Var run(runs.seek(fiber, fiber.begin, begin * stride + offset)), done(begin);
    repeatWhile([&] {
      if (stride.constant() != 1)
        run = runs.seek(fiber, run, done * stride + offset);
      Val reached = min(firstIndexFrom(runs.crd.index(run)), end);
      add({source.values[run]}, done, reached);
      heartbeat(1);
      run += 1;
      done = reached;
      return reached < end;
    });
  };
  auto writeRow = [&] {
    auto bound = [&](Val coordinate) {
      return select(row.isInside, min(max(firstIndexFrom(coordinate), range.begin), range.end),
                    range.end);
    };
    Range inside = source.isPadded ? Range{bound(0), bound(runs.extent)} : range;
    addOutside(range.begin, inside.begin);
    when(inside.begin < inside.end, [&] { addInside(inside.begin, inside.end); });
    addOutside(inside.end, range.end);
  };
  when(stride > 0, writeRow, otherwise);
}

} // namespace fillz::lowering
