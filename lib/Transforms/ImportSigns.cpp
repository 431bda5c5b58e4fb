#include "Fillz/Transforms/Nest.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/TypeUtilities.h"
#include "mlir/Interfaces/FunctionInterfaces.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_IMPORTSIGNS
#include "Fillz/Transforms/Passes.h.inc"

static void markUnsigned(FunctionOpInterface function) {
  constexpr StringLiteral name = "fillz.unsigned";
  UnitAttr unit = UnitAttr::get(function.getContext());
  for (auto [k, type] : llvm::enumerate(function.getArgumentTypes()))
    if (getElementTypeOrSelf(type).isUnsignedInteger())
      function.setArgAttr(k, name, unit);
  for (auto [k, type] : llvm::enumerate(function.getResultTypes()))
    if (getElementTypeOrSelf(type).isUnsignedInteger())
      function.setResultAttr(k, name, unit);
}

/// Replaces a cast by its source, or by a `tensor.cast` if it still changes an encoding or a shape.
static void dropCast(Operation *cast) {
  if (cast->getNumOperands() != 1 || cast->getNumResults() != 1)
    return;
  IRRewriter rewriter(cast);
  Value source = cast->getOperand(0);
  Type type = cast->getResult(0).getType();
  if (source.getType() == type)
    rewriter.replaceOp(cast, source);
  else if (tensor::CastOp::areCastCompatible(source.getType(), type))
    rewriter.replaceOpWithNewOp<tensor::CastOp>(cast, type, source);
}

namespace {
struct ImportSignsPass : impl::ImportSignsBase<ImportSignsPass> {
  void runOnOperation() override {
    AttrTypeReplacer signless;
    signless.addReplacement(
        [&](IntegerType type) -> Type { return IntegerType::get(&getContext(), type.getWidth()); });
    signless.addReplacement([&](IntegerAttr fill) -> Attribute {
      return IntegerAttr::get(signless.replace(fill.getType()), fill.getValue());
    });
    SmallVector<Operation *> casts;
    getOperation().walk([&](Operation *op) {
      if (auto function = dyn_cast<FunctionOpInterface>(op)) {
        markUnsigned(function);
        function.setFunctionTypeAttr(TypeAttr::get(signless.replace(function.getFunctionType())));
      }
      // Other attributes stay, since an op may insist on their signs.
      signless.replaceElementsIn(op, /*replaceAttrs=*/false, /*replaceLocs=*/false,
                                 /*replaceTypes=*/true);
      if (isa<UnrealizedConversionCastOp, tensor::BitcastOp>(op) && !isLowered(op))
        casts.push_back(op);
    });
    llvm::for_each(casts, dropCast);
  }
};
} // namespace

} // namespace fillz
