// The run-time checks of shapes, after which kernels trust their subscripts.

#include "FormLoops.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Interfaces/FunctionInterfaces.h"

using namespace mlir;
using Predicate = arith::CmpIPredicate;

namespace fillz {

void require(ImplicitLocOpBuilder &builder, Value condition, const Twine &message,
             ValueRange values) {
  if (!matchPattern(condition, m_One()))
    RequireOp::create(builder, condition, message.str(), values);
}

void requireEqual(ImplicitLocOpBuilder &builder, Value first, Value second, const Twine &message) {
  require(builder, builder.createOrFold<arith::CmpIOp>(Predicate::eq, first, second), message,
          {first, second});
}

void requireShape(ImplicitLocOpBuilder &builder, Type type, ValueRange shape) {
  for (auto [stated, extent] : llvm::zip(cast<RankedTensorType>(type).getShape(), shape)) {
    bool isDynamic = ShapedType::isDynamic(stated);
    Value bound = arith::ConstantIndexOp::create(builder, isDynamic ? 0 : stated);
    if (!isDynamic)
      requireEqual(builder, extent, bound, "an extent is {} where the type says {}");
    else if (!extent.getDefiningOp<tensor::DimOp>())
      require(builder, builder.createOrFold<arith::CmpIOp>(Predicate::sge, extent, bound),
              "an extent is {}, but none can be negative", extent);
  }
}

void requireInRange(ImplicitLocOpBuilder &builder, Value index, Value extent, Value isEmpty,
                    const Twine &what) {
  Value fits = builder.createOrFold<arith::CmpIOp>(Predicate::ult, index, extent);
  require(builder, builder.createOrFold<arith::OrIOp>(isEmpty, fits),
          what + " reaches index {}, but the extent is {}", {index, extent});
}

std::string describeTensor(Value tensor, const Twine &otherwise) {
  auto argument = dyn_cast<BlockArgument>(tensor);
  auto function =
      argument ? dyn_cast<FunctionOpInterface>(argument.getOwner()->getParentOp()) : nullptr;
  if (!function || !argument.getOwner()->isEntryBlock())
    return otherwise.str();
  if (auto name = function.getArgAttrOfType<StringAttr>(argument.getArgNumber(), "fillz.name"))
    return name.str();
  return "argument " + std::to_string(argument.getArgNumber());
}

} // namespace fillz
