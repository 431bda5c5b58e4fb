#include "Nests/NestInfo.h"

using namespace mlir;

namespace fillz::lowering {

Access::Access(Value tensor, AffineMap map, ValueRange symbols, bool isPadded)
    : source(tensor), layout(tensor), pickers(layout.rank()), symbols(symbols), isPadded(isPadded) {
  for (unsigned dim : layout.dims())
    subscripts.push_back(map.getResult(dim));
}

bool Access::dependsOn(unsigned loop, unsigned firstLevel) const {
  return llvm::any_of(ArrayRef(subscripts).drop_front(firstLevel),
                      [&](AffineExpr subscript) { return subscript.isFunctionOfDim(loop); });
}

bool Access::isInvariant() const {
  return llvm::all_of(subscripts, [](AffineExpr e) { return e.isSymbolicOrConstant(); });
}

bool Access::isPicked() const { return size_t(llvm::count(pickers, Value())) < pickers.size(); }

bool Access::followsLoops() const {
  return !isPadded && llvm::all_of(llvm::enumerate(subscripts), [](auto level) {
    return level.value() == getAffineDimExpr(level.index(), level.value().getContext());
  });
}

NestInfo::NestInfo(CoiterateOp op, ArrayRef<unsigned> results, bool strict)
    : op(op), results(results), layout(op.getResult(results.front())), resultMap(op.getResultMap()),
      body(op, results, strict), strategies(op.getStrategies().value_or(Strategies::None)),
      forced(op.getForced().value_or(Strategies::None)) {
  for (unsigned input : body.inputs) {
    Access &access = accesses.emplace_back(op.getInputs()[input], op.getInputMap(input),
                                           op.getSymbols(), op.getPadded()[input]);
    for (auto [picker, dim] : llvm::zip(access.pickers, access.layout.dims()))
      if (std::optional<unsigned> indices = op.getPicker(input, dim))
        picker = op.getInputs()[*indices];
  }
  if (auto reduce = dyn_cast<ReduceOp>(sink()))
    for (unsigned result : results)
      combiners.push_back(reduce.getCombiner(result));
  if (auto scatter = dyn_cast<ScatterOp>(sink()); scatter && scatter.getCombiner())
    combiners = {*scatter.getCombiner()};
}

unsigned NestInfo::firstReduced() const {
  unsigned loop = 0;
  while (loop < numLoops() && !isReduced(loop))
    ++loop;
  return loop;
}

bool NestInfo::resultFollowsLoops() const {
  return llvm::all_of(llvm::seq(layout.rank()),
                      [&](unsigned level) { return loopOfLevel(level) == level; });
}

bool NestInfo::combinesInOrder() const {
  // A reduction that may not be reordered has become a fold, so only a scatter is left to ask.
  Type type = layout.elementType();
  if (!isa<ScatterOp>(sink()) || combiners.empty() || type.isIntOrIndex())
    return false;
  if (combiners.front() == Combiner::Mul)
    return body.strict || isa<ComplexType>(type);
  return body.strict && combiners.front() == Combiner::Add;
}

} // namespace fillz::lowering
