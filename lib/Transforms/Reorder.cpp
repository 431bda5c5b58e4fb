// Changes the order of a compressed tensor's levels, by sorting entries or through a dense copy.

#include "NestUtils.h"
#include "Schedule.h"
#include "Tensors.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

static Read elementBefore(Read read, unsigned dim) {
  read.subscripts[dim] = read.subscripts[dim] - 1;
  read.padded = true;
  return read;
}

Value reorderDensely(ImplicitLocOpBuilder &builder, Value tensor, ArrayRef<unsigned> order) {
  Layout layout(tensor);
  for (ArrayRef<unsigned> dims : {layout.dims(), order}) {
    Nest copy = readInOrder(builder, tensor, dims);
    copy.resultSubscripts = copy.reads[0].subscripts;
    copy.resultTypes = {denseType(layout.type(), dims)};
    tensor = copy.buildCopy(builder);
  }
  return tensor;
}

Value changesOften(ImplicitLocOpBuilder &builder, Value tensor, unsigned dim) {
  constexpr double elementsPerChange = 16;
  Nest nest = readByLevels(builder, tensor);
  nest.reads.push_back(elementBefore(nest.reads[0], dim));
  nest.inits = {arith::ConstantIndexOp::create(builder, 0)};
  nest.resultTypes = {RankedTensorType::get({}, builder.getIndexType())};
  auto body = [&](BodyArgs args) {
    Value changes = buildDiffers(builder, builder.getLoc(), args.elements[0], args.elements[1]);
    ReduceOp::create(builder,
                     builder.getArrayAttr(CombinerAttr::get(builder.getContext(), Combiner::Add)),
                     Value(arith::IndexCastUIOp::create(builder, builder.getIndexType(), changes)));
  };
  Value count =
      tensor::ExtractOp::create(builder, nest.build(builder, body).getResult(0), ValueRange());
  return isAtMost(builder, estimate(builder, 1, nest.extents),
                  estimate(builder, elementsPerChange, count));
}

Value reorder(ImplicitLocOpBuilder &builder, Value tensor, ArrayRef<unsigned> order) {
  Layout layout(tensor);
  Location loc = builder.getLoc();
  Values shape = shapeOf(builder, tensor);
  Nest nest = readByLevels(builder, tensor);
  Read read = nest.reads[0];
  nest.resultSubscripts = llvm::map_to_vector(shape, [&](Value v) { return nest.symbol(v); });

  // Sparse data lists what differs from the fill. Other data lists where a run of the new last
  // level starts: what differs from the element before it along that dimension.
  bool isSparseData = !layout.hasRepeats() && layout.staticFill().size() <= 1;
  nest.inits = {fillOf(builder, tensor)};
  if (isSparseData) {
    nest.resultTypes = {cooType(layout.type(), order, nest.inits[0])};
  } else {
    nest.resultTypes = {runsType(layout.type(), order)};
    nest.reads.push_back(elementBefore(read, order.back()));
  }
  auto body = [&](BodyArgs args) {
    Value element = args.elements[0];
    Value listed =
        buildDiffers(builder, loc, element, isSparseData ? nest.inits[0] : args.elements[1]);
    if (!isSparseData)
      listed = arith::SelectOp::create(builder, InsideOp::create(builder, args.elements[1]), listed,
                                       arith::ConstantIntOp::create(builder, 1, 1));
    Values indices = expandSubscripts(builder, read.subscripts, args.loops);
    ScatterOp::create(builder, CombinerAttr(), listed, element, indices);
  };
  return nest.build(builder, body).getResult(0);
}

} // namespace fillz
