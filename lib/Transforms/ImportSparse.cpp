#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Nest.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/SparseTensor/IR/SparseTensor.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
namespace sparse = mlir::sparse_tensor;

namespace fillz {
#define GEN_PASS_DEF_IMPORTSPARSE
#include "Fillz/Transforms/Passes.h.inc"

static std::optional<LevelType> importLevel(sparse::LevelType level) {
  bool unique = sparse::isUniqueLT(level);
  if (sparse::isDenseLT(level))
    return LevelType::Dense;
  if (sparse::isCompressedLT(level) && sparse::isOrderedLT(level))
    return unique ? LevelType::Compressed : LevelType::CompressedNonUnique;
  if (sparse::isSingletonLT(level) && sparse::isOrderedLT(level))
    return unique ? LevelType::Singleton : LevelType::SingletonNonUnique;
  return std::nullopt;
}

/// Null, after a diagnostic, if the encoding has no counterpart.
static Type importType(RankedTensorType type, sparse::SparseTensorEncodingAttr encoding,
                       Location loc) {
  auto refuse = [&] {
    return emitError(loc) << "Fillz cannot take this #sparse_tensor.encoding: ";
  };
  if (!encoding.isPermutation() || encoding.isSlice() || encoding.getExplicitVal()) {
    refuse() << "it has no block maps, slices or explicitVal; give each dimension one level";
    return {};
  }
  SmallVector<LevelType> levels;
  SmallVector<unsigned> order;
  for (auto [index, level] : llvm::enumerate(encoding.getLvlTypes())) {
    std::optional<LevelType> imported = importLevel(level);
    if (!imported) {
      refuse() << "it has no level like '" << sparse::toMLIRString(level)
               << "'; write dense, or an ordered compressed or singleton";
      return {};
    }
    levels.push_back(*imported);
    order.push_back(sparse::toDim(encoding, index));
  }
  auto width = [](unsigned bits) { return bits ? bits : 64U; };
  auto imported = EncodingAttr::getChecked(
      function_ref<InFlightDiagnostic()>(refuse), type.getContext(), ArrayRef(levels),
      ArrayRef(order), width(encoding.getPosWidth()), width(encoding.getCrdWidth()), Attribute());
  if (!imported || failed(imported.verifyEncoding(type.getShape(), type.getElementType(), refuse)))
    return {};
  return type.cloneWithEncoding(imported);
}

static LogicalResult importTypes(ModuleOp module) {
  Location loc = module.getLoc();
  bool refused = false;
  AttrTypeReplacer replacer;
  replacer.addReplacement([&](RankedTensorType type) -> std::optional<Type> {
    auto encoding = dyn_cast_or_null<sparse::SparseTensorEncodingAttr>(type.getEncoding());
    if (!encoding)
      return std::nullopt;
    Type imported = importType(type, encoding, loc);
    refused |= !imported;
    return imported ? imported : type.dropEncoding();
  });
  module.walk<WalkOrder::PreOrder>([&](Operation *op) {
    loc = op->getLoc();
    replacer.replaceElementsIn(op, /*replaceAttrs=*/true, /*replaceLocs=*/false,
                               /*replaceTypes=*/true);
  });
  return failure(refused);
}

static Value importConvert(ImplicitLocOpBuilder &builder, Value source, Type type) {
  if (Layout(source).elementType() == Layout(type).elementType())
    return ConvertOp::create(builder, type, source);
  Nest nest(type, shapeOf(builder, source));
  nest.reads = {{source, nest.resultSubscripts}};
  auto body = [&](BodyArgs args) {
    AppendOp::create(builder,
                     convertScalarToDtype(builder, builder.getLoc(), args.elements[0],
                                          Layout(type).elementType(), /*isUnsignedCast=*/false));
  };
  return nest.build(builder, body).getResult(0);
}

static Value importEntryCount(ImplicitLocOpBuilder &builder, Value tensor) {
  auto argument = dyn_cast<BlockArgument>(tensor);
  auto function = argument ? dyn_cast<func::FuncOp>(argument.getOwner()->getParentOp()) : nullptr;
  if (!function || !function.isPublic())
    builder.emitWarning("this counts the entries that Fillz stores, which may differ from the "
                        "sparsifier's where a computed value is 0 or -0.0; count the values that "
                        "are not zero with a reduction");
  Layout layout(tensor);
  auto buffers = llvm::map_to_vector(layout.carriedBuffers(), [](Type element) -> Type {
    return RankedTensorType::get({ShapedType::kDynamic}, element);
  });
  auto parts = DisassembleOp::create(builder, buffers, tensor);
  return tensor::DimOp::create(builder, parts.getResult(layout.valuesBuffer()), 0);
}

static LogicalResult importOp(Operation *op) {
  ImplicitLocOpBuilder builder(op->getLoc(), op);
  if (isa<bufferization::DeallocTensorOp>(op)) {
    op->erase();
    return success();
  }
  Type type = op->getNumResults() == 1 ? op->getResult(0).getType() : Type();
  Value replacement =
      TypeSwitch<Operation *, Value>(op)
          .Case([&](sparse::ConvertOp) { return importConvert(builder, op->getOperand(0), type); })
          .Case([&](sparse::LoadOp) { return op->getOperand(0); })
          .Case([&](sparse::NumberOfEntriesOp) {
            return importEntryCount(builder, op->getOperand(0));
          })
          .Case([&](sparse::ConcatenateOp concat) -> Value {
            return tensor::ConcatOp::create(builder, type, concat.getDimension(),
                                            op->getOperands());
          })
          .Case([&](bufferization::AllocTensorOp alloc) -> Value {
            if (alloc.getCopy())
              return alloc.getCopy();
            return tensor::EmptyOp::create(builder, type, alloc.getDynamicSizes());
          })
          .Default(Value());
  if (replacement) {
    op->replaceAllUsesWith(ValueRange(replacement));
    op->erase();
  } else if (op->getName().getDialectNamespace() == "sparse_tensor" && !isa<sparse::YieldOp>(op)) {
    return emitError(op->getLoc())
           << "Fillz does not take " << op->getName()
           << "; use linalg with plain arithmetic, or fillz.assemble and fillz.disassemble";
  }
  return success();
}

namespace {
struct ImportSparsePass : impl::ImportSparseBase<ImportSparsePass> {
  void runOnOperation() override {
    if (failed(importTypes(getOperation())) ||
        getOperation()
            .walk([](Operation *op) -> WalkResult { return importOp(op); })
            .wasInterrupted())
      signalPassFailure();
  }
};
} // namespace

} // namespace fillz
