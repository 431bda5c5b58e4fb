#include "NestUtils.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;

namespace fillz {

SmallVector<unsigned> loopsOf(ArrayRef<AffineExpr> subscripts) {
  llvm::SmallSetVector<unsigned, 4> loops;
  for (AffineExpr subscript : subscripts)
    subscript.walk([&](AffineExpr part) {
      if (auto loop = dyn_cast<AffineDimExpr>(part))
        loops.insert(loop.getPosition());
    });
  return {loops.begin(), loops.end()};
}

Values expandSubscripts(ImplicitLocOpBuilder &builder, ArrayRef<AffineExpr> subscripts,
                        ValueRange loops, ValueRange symbols) {
  return llvm::map_to_vector(subscripts, [&](AffineExpr subscript) {
    return expandSubscript(builder, subscript, loops, symbols);
  });
}

AffineExpr strideIn(Nest &nest, Value stride) {
  std::optional<int64_t> constant = getConstantIntValue(stride);
  return constant ? getAffineConstantExpr(*constant, stride.getContext()) : nest.symbol(stride);
}

Nest readInOrder(ImplicitLocOpBuilder &builder, Value tensor, ArrayRef<unsigned> order) {
  Nest nest;
  nest.reads = {{tensor, Subscripts(order.size())}};
  for (auto [level, dim] : llvm::enumerate(order)) {
    nest.extents.push_back(extentOf(builder, tensor, dim));
    nest.reads[0].subscripts[dim] = builder.getAffineDimExpr(level);
  }
  return nest;
}

Nest readByLevels(ImplicitLocOpBuilder &builder, Value tensor) {
  return readInOrder(builder, tensor, Layout(tensor).dims());
}

Value appendEach(ImplicitLocOpBuilder &builder, const Nest &nest,
                 function_ref<Value(BodyArgs)> element) {
  auto body = [&](BodyArgs args) { AppendOp::create(builder, element(args)); };
  return nest.build(builder, body).getResult(0);
}

CoiterateOp buildWithBody(ImplicitLocOpBuilder &builder, const Nest &nest, CoiterateOp op,
                          ValueRange lookedUp) {
  return nest.build(builder, [&](BodyArgs args) {
    IRMapping mapping;
    mapping.map(op.getIndexArgs(), args.loops);
    mapping.map(op.getElementArgs(), args.elements.drop_back(lookedUp.size()));
    mapping.map(op.getStateArgs(), args.state);
    mapping.map(lookedUp, args.elements.take_back(lookedUp.size()));
    for (Operation &inner : *op.getBody())
      if (inner.getNumResults() == 0 || !mapping.contains(inner.getResult(0)))
        builder.clone(inner, mapping);
  });
}

bool runsOnAnyValues(Operation &op) {
  return op.getNumRegions() == 0 && isMemoryEffectFree(&op) && !isa<tensor::ExtractOp>(op);
}

} // namespace fillz
