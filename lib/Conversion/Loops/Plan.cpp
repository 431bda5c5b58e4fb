#include "Loops/Plan.h"

#include "Fillz/Transforms/Nest.h"

using namespace mlir;

namespace fillz::lowering {

/// One more than the innermost loop that an expression names.
static unsigned loopsNeeded(AffineExpr expression) {
  unsigned count = 0;
  expression.walk([&](AffineExpr part) {
    if (auto loop = dyn_cast<AffineDimExpr>(part))
      count = std::max(count, loop.getPosition() + 1);
  });
  return count;
}

Val product(ArrayRef<Val> counts) {
  Val total = 1;
  for (Val count : counts)
    total = saturatingProduct(total, count);
  return total;
}

bool isLastUse(Operation *op, Value tensor) {
  unsigned uses =
      llvm::count_if(tensor.getUsers(), [&](Operation *user) { return op->isAncestor(user); });
  for (Operation *next = op->getNextNode(); isa<ReleaseOp>(next); next = next->getNextNode())
    if (next->getOperand(0) == tensor)
      return uses == 1;
  return false;
}

Input::Input(Value tensor, AffineMap map, bool isPadded) : Operand(tensor), isPadded(isPadded) {
  for (unsigned dim : layout.dims())
    subscripts.push_back(map.getResult(dim));
}

bool Input::dependsOn(unsigned loop, unsigned firstLevel) const {
  return llvm::any_of(ArrayRef(subscripts).drop_front(firstLevel),
                      [&](AffineExpr subscript) { return subscript.isFunctionOfDim(loop); });
}

bool Input::isInvariant() const {
  return llvm::all_of(subscripts, [](AffineExpr e) { return e.isSymbolicOrConstant(); });
}

bool Input::followsLoops() const {
  return !isPadded && llvm::all_of(llvm::enumerate(subscripts), [](auto level) {
    return level.value() == getAffineDimExpr(level.index(), level.value().getContext());
  });
}

Plan::Plan(CoiterateOp op, unsigned result, LoweringOptions options)
    : op(op), result(result), options(options), layout(op.getResult(result)),
      body(op, result, options.strict), extents(op.getExtents().begin(), op.getExtents().end()) {
  for (AffineExpr loop : op.getResultMap().getResults())
    shape.push_back(subscript(loop, extents));
  for (Val extent : extents)
    isEmpty = isEmpty | same(extent, 0);
  for (unsigned input : body.inputs)
    inputs.emplace_back(op.getInputs()[input], op.getInputMap(input), op.getPadded()[input]);
}

unsigned Plan::loopOfLevel(unsigned level) const {
  return CoiterateOp(op).getResultMap().getDimPosition(layout.dim(level));
}

unsigned Plan::firstReduced() const {
  unsigned loop = 0;
  while (loop < numLoops() && !isReduced(loop))
    ++loop;
  return loop;
}

bool Plan::reducesEachRow() const {
  return layout.rank() + 1 == numLoops() &&
         llvm::all_of(llvm::seq(layout.rank()),
                      [&](unsigned level) { return loopOfLevel(level) == level; });
}

Vals Plan::inits() const {
  OperandRange all = CoiterateOp(op).getInits();
  if (all.empty())
    return {};
  return llvm::map_to_vector(body.states.empty() ? ArrayRef(result) : ArrayRef(body.states),
                             [&](unsigned k) { return Val(all[k]); });
}

bool Plan::endsLifeOf(Value tensor) const {
  return op->getNumResults() == 1 && isLastUse(op, tensor);
}

Val Plan::subscript(AffineExpr expression, ArrayRef<Val> indices) const {
  return expandSubscript(builder(), expression, Values(indices.begin(), indices.end()),
                         CoiterateOp(op).getSymbols());
}

Point Plan::start() const {
  Point point;
  for (const Input &input : inputs)
    descend(input, point.places.emplace_back(), {});
  return point;
}

void Plan::descend(const Input &input, Place &place, ArrayRef<Val> indices) const {
  unsigned rank = input.layout.rank();
  for (; place.level < rank && loopsNeeded(input.subscripts[place.level]) <= indices.size();
       ++place.level) {
    AffineExpr expression = input.subscripts[place.level];
    Val coordinate = subscript(expression, indices);
    if (input.isPadded && !isa<AffineDimExpr>(expression)) {
      Val isWithin = within(coordinate, input.level(place.level).extent);
      coordinate = select(isWithin, coordinate, 0);
      place.isInside = place.isInside & isWithin;
      place.at.isStored = place.at.isStored & isWithin;
    }
    place.at = input.child(place.level, place.at, coordinate);
  }
  if (place.level == rank && !place.value)
    place.value =
        input.valueAt(place.at, rank == 0 ? 0 : subscript(input.subscripts.back(), indices));
}

static Val isZeroFill(const Input &input) {
  if (!input.layout.hasFill())
    return false;
  return input.fill.isScalar() & isZero(input.fill.first);
}

Element Plan::elementAt(const Input &input, const Place &place) const {
  return {place.value ? place.value : input.fill.first, place.isInside,
          isZeroFill(input) & place.isInside & ~place.at.isStored};
}

Bindings Plan::bind(const Point &point, ArrayRef<Val> state) const {
  Bindings bindings{point.indices, {}, Vals(state)};
  for (auto [input, place] : llvm::zip(inputs, point.places))
    bindings.elements.push_back(elementAt(input, place));
  return bindings;
}

Bindings Plan::bindFills() const {
  Bindings bindings;
  for (const Input &input : inputs) {
    if (!input.isInvariant() || input.isPadded) {
      bindings.elements.push_back({input.fill.first, true, isZeroFill(input)});
      continue;
    }
    Var value(input.fill.first), isUnstoredZero(false);
    when(input.subscripts.empty() ? true : ~isEmpty, [&] {
      Place place;
      descend(input, place, {});
      value = place.value;
      isUnstoredZero = elementAt(input, place).isUnstoredZero;
    });
    bindings.elements.push_back({value, true, isUnstoredZero});
  }
  return bindings;
}

void Plan::noteEvaluations(Val count) const {
  if (options.countEvaluations)
    callRuntime("count", {}, count);
}

Vals Plan::evaluate(Bindings bindings, const Lanes &lanes) const {
  if (options.countEvaluations)
    noteEvaluations(lanes.count());
  return Evaluation(body, std::move(bindings)).roots();
}

Val Plan::work(int perValue) const {
  constexpr int bytesPerNanosecond = 16;
  Val points = product(extents);
  Val densePass = points / std::max(bytesPerNanosecond / storedBytes(layout.elementType()), 1U);
  if (llvm::all_of(inputs, [](const Input &input) { return input.layout.isDense(); }))
    return body.vectorWidth() == 0 ? points : densePass;
  Val steps = 0;
  for (const Input &input : inputs) {
    if (input.layout.isDense())
      continue;
    Vals factors{input.numValues()};
    for (unsigned loop = 0; loop < numLoops(); ++loop)
      if (!input.dependsOn(loop))
        factors.push_back(extents[loop]);
    steps = max(steps, product(factors));
  }
  Val walking = saturatingProduct(min(steps, points), perValue * inputs.size());
  return layout.isDense() && layout.rank() == numLoops() ? max(walking, densePass) : walking;
}

} // namespace fillz::lowering
