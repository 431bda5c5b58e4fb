#include "Nests/OpenNest.h"

#include "Fillz/Transforms/Nest.h"

using namespace mlir;

namespace fillz::lowering {

OpenNest::OpenNest(CoiterateOp op, ArrayRef<unsigned> results, LoweringOptions options,
                   Operation *owner)
    : NestInfo(op, results, options.strict), owner(owner),
      evaluator(body, options.countEvaluations),
      extents(op.getExtents().begin(), op.getExtents().end()) {
  for (AffineExpr loop : resultMap.getResults())
    shape.push_back(subscript(loop, extents));
  for (Val extent : extents)
    isEmpty = isEmpty | same(extent, 0);
  for (const Access &access : accesses)
    inputs.emplace_back(access);
}

Vals OpenNest::inits() const {
  OperandRange all = CoiterateOp(op).getInits();
  if (all.empty())
    return {};
  return llvm::map_to_vector(body.states.empty() ? results : body.states,
                             [&](unsigned k) { return Val(all[k]); });
}

Layout OpenNest::layoutOf(unsigned result) const { return Layout(op->getResult(results[result])); }

Val OpenNest::subscript(AffineExpr expression, ArrayRef<Val> indices) const {
  return expandSubscript(builder(), expression, Values(indices.begin(), indices.end()),
                         CoiterateOp(op).getSymbols());
}

Iteration OpenNest::start() const {
  Iteration iteration;
  for (const Input &input : inputs)
    iteration.nodes.push_back(input.nodeAt({}));
  return iteration;
}

Bindings OpenNest::bind(const Iteration &iteration, ArrayRef<Val> state) const {
  Bindings bindings{iteration.indices, {}, Vals(state)};
  for (auto [input, node] : llvm::zip(inputs, iteration.nodes))
    bindings.elements.push_back(input.elementAt(node));
  return bindings;
}

Bindings OpenNest::bindFills() const {
  Bindings bindings;
  for (const Input &input : inputs)
    bindings.elements.push_back(input.background(isEmpty));
  return bindings;
}

Val OpenNest::work(int perValue) const {
  constexpr int bytesPerNanosecond = 16;
  Val elements = saturatingProduct(extents);
  Val densePass = elements / std::max(bytesPerNanosecond / storedBytes(layout.elementType()), 1U);
  if (llvm::all_of(inputs, [](const Input &input) { return input.layout.isDense(); }))
    return body.vectorWidth() == 0 ? elements : densePass;
  Val steps = 0;
  for (const Input &input : inputs) {
    if (input.layout.isDense())
      continue;
    Vals factors{input.numValues()};
    for (unsigned loop = 0; loop < numLoops(); ++loop)
      if (!input.dependsOn(loop))
        factors.push_back(extents[loop]);
    steps = max(steps, saturatingProduct(factors));
  }
  Val walking = saturatingProduct(min(steps, elements), perValue * inputs.size());
  return layout.isDense() && layout.rank() == numLoops() ? max(walking, densePass) : walking;
}

} // namespace fillz::lowering
