// Most windows become nests. The other ops of OrderOps.td stay, with their tensors in the one form
// that their lowering takes, and with conversions around them.

#include "Checks.h"
#include "FormLoops.h"
#include "Tensors.h"
#include "Windows.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {

/// Checks the size of a sliding op, and the shape that its type states.
template <typename Op>
static void checkSliding(ImplicitLocOpBuilder &builder, Op op) {
  Values shape = shapeOf(builder, op.getSource());
  Value &extent = shape[op.getDimension()];
  Value lost =
      builder.createOrFold<arith::SubIOp>(op.getSize(), arith::ConstantIndexOp::create(builder, 1));
  require(builder, builder.createOrFold<arith::CmpIOp>(arith::CmpIPredicate::ule, lost, extent),
          "a window of size {} does not suit an extent of {}", {op.getSize(), extent});
  extent = builder.createOrFold<arith::SubIOp>(extent, lost);
  requireShape(builder, op.getType(), shape);
}

static bool hasRunsAlong(const Layout &layout, unsigned dim) {
  return layout.isRowsOfRuns() && layout.dims().back() == dim;
}

static Value asRunsAlong(ImplicitLocOpBuilder &builder, Operation *op, unsigned dim) {
  Value source = op->getOperand(0);
  Layout layout(source);
  if (hasRunsAlong(layout, dim))
    return source;
  emitRemark(op->getLoc()) << op->getName() << " takes rows of runs along dimension " << dim
                           << ", so " << describeTensor(source, "its operand") << " is converted";
  SmallVector<unsigned> order(layout.dims());
  std::stable_partition(order.begin(), order.end(), [&](unsigned other) { return other != dim; });
  return convertTo(builder, source, runsType(layout.type(), order));
}

/// A copy of `op` on `source`. `encodingOf` is given each tensor that it makes.
static Values retype(ImplicitLocOpBuilder &builder, Operation *op, Value source,
                     function_ref<Attribute(OpResult)> encodingOf) {
  Operation *copy = builder.clone(*op);
  copy->setOperand(0, source);
  return llvm::map_to_vector(copy->getResults(), [&](OpResult result) -> Value {
    auto stated = dyn_cast<RankedTensorType>(result.getType());
    if (!stated)
      return result;
    result.setType(stated.cloneWithEncoding(encodingOf(result)));
    return convertTo(builder, result, stated);
  });
}

/// For the ops that write a row of runs for each of the source's.
static Values onRows(ImplicitLocOpBuilder &builder, Operation *op, unsigned dim) {
  Value source = asRunsAlong(builder, op, dim);
  return retype(builder, op, source, [&](OpResult result) {
    Layout stated(result);
    bool suits = stated.isRowsOfRuns() && stated.dims() == Layout(source).dims();
    return suits ? stated.type().getEncoding() : typeOfParts(source).getEncoding();
  });
}

static Values formComponents(ImplicitLocOpBuilder &builder, ComponentsOp op) {
  requireShape(builder, op.getLabels().getType(), shapeOf(builder, op.getSource()));
  Layout layout(op.getSource());
  unsigned dim =
      *llvm::find_if(llvm::reverse(layout.dims()), [&](unsigned k) { return op.connectsAlong(k); });
  Value source = asRunsAlong(builder, op, dim);
  return retype(builder, op, source, [&](OpResult) { return Layout(source).type().getEncoding(); });
}

static Values formGroup(ImplicitLocOpBuilder &builder, GroupOp op) {
  requireShape(builder, op.getGroups().getType(), shapeOf(builder, op.getSource()));
  Layout layout(op.getSource());
  return retype(builder, op, op.getSource(), [&](OpResult result) -> Attribute {
    if (result.getResultNumber() == 0)
      return {};
    // The gaps hold the number of the fill's group, which only the data tells.
    return (layout.hasFill() ? withFill(layout.type(), builder.getUnitAttr()) : layout.type())
        .getEncoding();
  });
}

Values formOrderOps(ImplicitLocOpBuilder &builder, Operation *op, bool strict) {
  return TypeSwitch<Operation *, Values>(op)
      .Case([&](WindowOp op) {
        checkSliding(builder, op);
        Value slid = buildWindow(builder, op.getSource(), op.getCombiner(), op.getDimension(),
                                 op.getSize(), /*dilation=*/1, strict);
        return Values{convertTo(builder, slid, op.getType())};
      })
      .Case([&](MedianOp op) {
        checkSliding(builder, op);
        return onRows(builder, op, op.getDimension());
      })
      .Case([&](SortOp op) {
        for (Type type : op.getResultTypes())
          requireShape(builder, type, shapeOf(builder, op.getSource()));
        return onRows(builder, op, op.getDimension());
      })
      .Case([&](ComponentsOp op) { return formComponents(builder, op); })
      .Case([&](GroupOp op) { return formGroup(builder, op); })
      .Default(Values());
}

} // namespace fillz
