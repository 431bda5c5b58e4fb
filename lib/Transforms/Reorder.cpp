// Changes the order of a compressed tensor's levels, by sorting entries or through a dense copy.

#include "Schedule.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

/// A nest that reads a tensor, with a loop for each dimension in `order`.
static Nest readInOrder(ImplicitLocOpBuilder &builder, Value tensor, ArrayRef<unsigned> order) {
  Nest nest;
  nest.reads = {{tensor, Subscripts(order.size())}};
  for (auto [level, dim] : llvm::enumerate(order)) {
    nest.extents.push_back(extentOf(builder, tensor, dim));
    nest.reads[0].subscripts[dim] = builder.getAffineDimExpr(level);
  }
  return nest;
}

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
  Nest nest = readInOrder(builder, tensor, Layout(tensor).dims());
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
  Nest nest = readInOrder(builder, tensor, layout.dims());
  Read read = nest.reads[0];
  nest.resultSubscripts = llvm::map_to_vector(shape, [&](Value v) { return nest.symbol(v); });

  // Sparse data lists what differs from the fill. Other data lists where a run of the new last
  // level starts: what differs from the element before it along that dimension.
  SmallVector<Attribute> fill = layout.staticFill();
  bool listsEntries = !layout.hasRepeats() && fill.size() <= 1;
  nest.inits = {fill.size() == 1 ? buildConstant(builder, loc, fill[0])
                                 : FillOp::create(builder, tensor)};
  if (listsEntries) {
    nest.resultTypes = {cooType(layout.type(), order, nest.inits[0])};
  } else {
    SmallVector<LevelType> levels(layout.rank(), LevelType::Dense);
    levels.back() = runListLevel();
    nest.resultTypes = {layout.type().cloneWithEncoding(
        EncodingAttr::get(builder.getContext(), ArrayRef(levels), order, 64U, 64U, Attribute()))};
    nest.reads.push_back(elementBefore(read, order.back()));
  }
  auto body = [&](BodyArgs args) {
    Value element = args.elements[0];
    Value listed =
        buildDiffers(builder, loc, element, listsEntries ? nest.inits[0] : args.elements[1]);
    if (!listsEntries)
      listed = arith::SelectOp::create(builder, InsideOp::create(builder, args.elements[1]), listed,
                                       arith::ConstantIntOp::create(builder, 1, 1));
    Values indices = llvm::map_to_vector(read.subscripts, [&](AffineExpr loop) {
      return args.loops[cast<AffineDimExpr>(loop).getPosition()];
    });
    ScatterOp::create(builder, CombinerAttr(), listed, element, indices);
  };
  return nest.build(builder, body).getResult(0);
}

} // namespace fillz
