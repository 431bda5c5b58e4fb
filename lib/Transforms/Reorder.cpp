// Changes the order of a compressed tensor's levels, by listing entries and sorting them.

#include "Schedule.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz {

Value reorder(ImplicitLocOpBuilder &builder, Value tensor, ArrayRef<unsigned> order) {
  Layout layout(tensor);
  Location loc = builder.getLoc();
  Values shape = shapeOf(builder, tensor);
  Nest nest;
  Read read{tensor, Subscripts(layout.rank())};
  for (auto [level, dim] : llvm::enumerate(layout.dims())) {
    nest.extents.push_back(shape[dim]);
    read.subscripts[dim] = builder.getAffineDimExpr(level);
  }
  nest.reads = {read};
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
    Read before{tensor, read.subscripts, /*padded=*/true};
    before.subscripts[order.back()] = read.subscripts[order.back()] - 1;
    nest.reads.push_back(before);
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
