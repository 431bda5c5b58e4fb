#include "FormLoops.h"
#include "LookUps.h"

#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Conversion/AffineToStandard/AffineToStandard.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Linalg/Transforms/Transforms.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Transforms/DialectConversion.h"
#include "mlir/Transforms/WalkPatternRewriteDriver.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_FORMLOOPS
#include "Fillz/Transforms/Passes.h.inc"

/// Each of these levels compares all that lies below it, so their code grows with the square.
constexpr int64_t maxRepeatingLevels = 8;

LogicalResult checkTensorType(Location loc, Type type) {
  if (!isa<TensorType>(type))
    return success();
  auto ranked = dyn_cast<RankedTensorType>(type);
  if (!ranked)
    return emitError(loc) << "Fillz needs to know the rank of " << type;
  if (ranked.getRank() > maxRank)
    return emitError(loc) << "rank " << ranked.getRank() << " is past the limit of " << maxRank;
  if (ranked.getEncoding() && !isa<EncodingAttr>(ranked.getEncoding()))
    return emitError(loc) << "Fillz does not know the encoding " << ranked.getEncoding();
  Layout layout(ranked);
  if (layout.count(&LevelFormat::repeatsChildren) > maxRepeatingLevels)
    return emitError(loc) << "a tensor can have at most " << maxRepeatingLevels
                          << " levels that repeat their children";
  if (!isSupportedElement(ranked.getElementType()))
    return emitError(loc)
           << "Fillz cannot store " << ranked.getElementType() << "; use i1, i8, "
           << "i16, i32, i64, index, bf16, f16, f32, f64, complex<f32> or complex<f64>";
  return success();
}

LogicalResult checkTensorTypes(ModuleOp module) {
  WalkResult result = module.walk([](Operation *op) -> WalkResult {
    SmallVector<Type> types(op->getResultTypes());
    for (Region &region : op->getRegions())
      for (Block &block : region)
        llvm::append_range(types, block.getArgumentTypes());
    return success(llvm::all_of(
        types, [&](Type type) { return succeeded(checkTensorType(op->getLoc(), type)); }));
  });
  return failure(result.wasInterrupted());
}

void decompose(Operation *root) {
  IRRewriter rewriter(root->getContext());
  SmallVector<Operation *> compound;
  bool hasTensorArithmetic = false;
  root->walk([&](Operation *op) {
    if (isa<linalg::SoftmaxOp, linalg::PackOp, linalg::UnPackOp>(op) && op->getNumResults() == 1)
      compound.push_back(op);
    hasTensorArithmetic |= OpTrait::hasElementwiseMappableTraits(op) &&
                           llvm::any_of(op->getResultTypes(), llvm::IsaPred<TensorType>);
  });
  // An op that stays as it is gets its diagnostic when it cannot be lowered.
  for (Operation *op : compound) {
    rewriter.setInsertionPoint(op);
    if (auto pack = dyn_cast<linalg::PackOp>(op))
      (void)linalg::lowerPack(rewriter, pack);
    else if (auto unpack = dyn_cast<linalg::UnPackOp>(op))
      (void)linalg::lowerUnPack(rewriter, unpack);
    else if (auto parts = cast<linalg::SoftmaxOp>(op).decomposeOperation(rewriter);
             succeeded(parts))
      rewriter.replaceOp(op, *parts);
  }
  if (!hasTensorArithmetic)
    return;
  RewritePatternSet patterns(root->getContext());
  linalg::populateElementwiseToLinalgConversionPatterns(patterns);
  walkAndApplyPatterns(root, std::move(patterns));
}

static LogicalResult expandAffineOps(ModuleOp module) {
  RewritePatternSet patterns(module.getContext());
  populateAffineToStdConversionPatterns(patterns);
  ConversionTarget target(*module.getContext());
  target.markUnknownOpDynamicallyLegal(
      [](Operation *op) { return op->getName().getDialectNamespace() != "affine"; });
  return applyPartialConversion(module, target, std::move(patterns));
}

/// An unrealized cast may only say what `tensor.cast` says, since nothing else is known of it.
static LogicalResult realizeCasts(ModuleOp module) {
  auto collect = [&] {
    SmallVector<UnrealizedConversionCastOp> casts;
    module.walk([&](UnrealizedConversionCastOp cast) {
      if (!isLowered(cast) && (llvm::any_of(cast->getOperandTypes(), llvm::IsaPred<TensorType>) ||
                               llvm::any_of(cast->getResultTypes(), llvm::IsaPred<TensorType>)))
        casts.push_back(cast);
    });
    return casts;
  };
  reconcileUnrealizedCasts(collect());
  for (UnrealizedConversionCastOp cast : collect()) {
    if (!tensor::CastOp::areCastCompatible(cast->getOperandTypes(), cast->getResultTypes()))
      return cast.emitOpError("must keep a tensor's shape and element type; use tensor.reshape "
                              "or arith.bitcast");
    IRRewriter rewriter(cast);
    rewriter.replaceOpWithNewOp<tensor::CastOp>(cast, cast.getType(0), cast.getOperand(0));
  }
  return success();
}

/// Constants and lists of elements are made dense, then converted.
static void convertAfterwards(Operation *op) {
  auto type = dyn_cast<RankedTensorType>(op->getResult(0).getType());
  if (!type || !type.getEncoding())
    return;
  ImplicitLocOpBuilder builder(op->getLoc(), op->getNextNode());
  if (auto constant = dyn_cast<arith::ConstantOp>(op)) {
    auto elements = cast<ElementsAttr>(constant.getValue()).tryGetValues<Attribute>();
    if (!elements)
      return;
    constant.setValueAttr(DenseElementsAttr::get(type.dropEncoding(), llvm::to_vector(*elements)));
  }
  op->getResult(0).setType(type.dropEncoding());
  auto convert = ConvertOp::create(builder, type, op->getResult(0));
  op->getResult(0).replaceAllUsesExcept(convert, convert);
}

/// A body runs an unknown number of times, and fusion moves it, so it cannot share memory.
static bool usesMemrefInBody(Operation *op) {
  if (!isa<linalg::LinalgOp, tensor::GenerateOp, tensor::PadOp>(op) || op->getNumResults() == 0)
    return false;
  auto check = [](Operation *inner) -> WalkResult {
    return failure(llvm::any_of(inner->getOperandTypes(), llvm::IsaPred<BaseMemRefType>));
  };
  return op->getRegion(0).walk(check).wasInterrupted();
}

bool multipliesFloats(Operation *root) {
  auto stopAtProduct = [](Operation *op) -> WalkResult {
    return failure(TypeSwitch<Operation *, bool>(op)
                       .Case<arith::MulFOp, complex::MulOp, math::FmaOp>([](auto) { return true; })
                       .Case<ScanOp, ScatterReduceOp, WindowOp>([](auto combining) {
                         return combining.getCombiner() == Combiner::Mul &&
                                !combining.getType().getElementType().isIntOrIndex();
                       })
                       .Default(false));
  };
  return root->walk(stopAtProduct).wasInterrupted();
}

/// Whether a conversion stores its result. Any other becomes a copy, which fuses into its readers.
static bool isCarriedOut(ConvertOp convert, bool gapsAnnihilate) {
  Layout from(convert.getSource()), to(convert.getType());
  if (from.isDense() || (!to.isDense() && from.dims() != to.dims()))
    return true;
  // Fused, the zeros that the conversion was to store would still annihilate a product.
  if (gapsAnnihilate && from.hasFill() && !to.hasFill())
    return true;
  auto loopAround = [](Operation *op) { return op->getParentOfType<LoopLikeOpInterface>(); };
  return llvm::all_of(convert->getUsers(), llvm::IsaPred<func::ReturnOp>) ||
         llvm::any_of(convert->getUsers(),
                      [&](Operation *user) { return loopAround(user) != loopAround(convert); });
}

namespace {
struct FormLoopsPass : impl::FormLoopsBase<FormLoopsPass> {
  using Base::Base;

  /// Gives nothing for an op that stays as it is.
  FailureOr<Values> buildReplacements(ImplicitLocOpBuilder &builder, Operation *op) {
    auto one = [](Value value) { return value ? Values{value} : Values(); };
    if (auto structured = dyn_cast<linalg::LinalgOp>(op); structured && op->getNumResults() > 0) {
      if (!structured.hasPureTensorSemantics())
        return op->emitOpError("mixes tensors and memrefs; use tensors alone");
      return formLinalgLoops(builder, structured, strict);
    }
    if (isa<WindowOp, MedianOp, SortOp, ComponentsOp, GroupOp>(op))
      return formOrderOps(builder, op, strict);
    if (isa<tensor::CollapseShapeOp, tensor::ExpandShapeOp, tensor::ReshapeOp>(op))
      return one(formReshape(builder, op));
    if (auto constant = dyn_cast<arith::ConstantOp>(op))
      return one(formConstant(builder, constant));
    if (auto convert = dyn_cast<ConvertOp>(op)) {
      bool gapsAnnihilate = !withoutProducts.contains(op->getParentOfType<func::FuncOp>());
      return one(formCast(builder, op, /*staysAsItIs=*/isCarriedOut(convert, gapsAnnihilate)));
    }
    Values segments = formSegmentLoops(builder, op, strict);
    return segments.empty() ? one(formTensorLoops(builder, op)) : segments;
  }

  LogicalResult form(Operation *op) {
    ImplicitLocOpBuilder builder(op->getLoc(), op);
    if (usesMemrefInBody(op))
      return op->emitOpError("uses a memref in its body; look values up with tensor.extract");
    FailureOr<Values> replacements = buildReplacements(builder, op);
    if (failed(replacements))
      return failure();
    if (!replacements->empty()) {
      op->replaceAllUsesWith(*replacements);
      op->erase();
    } else if (isa<arith::ConstantOp, tensor::FromElementsOp>(op)) {
      convertAfterwards(op);
    }
    return success();
  }

  void runOnOperation() override {
    ModuleOp module = getOperation();
    if (failed(realizeCasts(module)) || failed(checkTensorTypes(module)))
      return signalPassFailure();
    decompose(module);
    if (failed(expandAffineOps(module)))
      return signalPassFailure();
    module.walk(sliceDynamicBroadcast);
    module.walk(joinInsertedSlices);
    withoutProducts.clear();
    module.walk([&](func::FuncOp function) {
      if (!multipliesFloats(function))
        withoutProducts.insert(function);
    });
    if (module
            .walk([&](Operation *op) -> WalkResult { return op == module ? success() : form(op); })
            .wasInterrupted())
      return signalPassFailure();
    module.walk(readLookUps);
    eraseDeadOps(module);
  }

  /// The functions that multiply no floats.
  DenseSet<Operation *> withoutProducts;
};
} // namespace

} // namespace fillz
