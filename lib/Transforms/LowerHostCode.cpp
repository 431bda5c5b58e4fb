// What the `@main` of a whole program does with its tensors: it reads vectors from them, prints
// those, and hands tensors to code that takes memrefs.

#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Nest.h"
#include "Fillz/Transforms/Passes.h"
#include "MemrefUses.h"
#include "Tensors.h"

#include "mlir/Conversion/VectorToSCF/VectorToSCF.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/UB/IR/UBOps.h"
#include "mlir/Dialect/Utils/IndexingUtils.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/Dialect/Vector/Transforms/LoweringPatterns.h"
#include "mlir/Dialect/Vector/Transforms/VectorRewritePatterns.h"
#include "mlir/Transforms/GreedyPatternRewriteDriver.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_LOWERHOSTCODE
#include "Fillz/Transforms/Passes.h.inc"

static Value index(ImplicitLocOpBuilder &builder, int64_t value) {
  return arith::ConstantIndexOp::create(builder, value);
}

/// The extents of a tensor or a memref.
static Values extentsOf(ImplicitLocOpBuilder &builder, Value shaped) {
  return llvm::map_to_vector(
      llvm::seq(cast<ShapedType>(shaped.getType()).getRank()), [&](int64_t dim) {
        return linalg::createOrFoldDimOp(builder, builder.getLoc(), shaped, dim);
      });
}

static Value loadElement(ImplicitLocOpBuilder &builder, Value shaped, ValueRange indices) {
  if (isa<TensorType>(shaped.getType()))
    return tensor::ExtractOp::create(builder, shaped, indices);
  return memref::LoadOp::create(builder, shaped, indices);
}

/// Runs `step` at each place of `shape`, in row-major order. It gives the next state.
static Values forEachPlace(ImplicitLocOpBuilder &builder, ValueRange shape, ValueRange start,
                           function_ref<Values(ValueRange, ValueRange)> step) {
  Values zeros(shape.size(), index(builder, 0)), ones(shape.size(), index(builder, 1));
  auto body = [&](OpBuilder &inner, Location, ValueRange place, ValueRange state) {
    OpBuilder::InsertionGuard guard(builder);
    builder.restoreInsertionPoint(inner.saveInsertionPoint());
    return step(place, state);
  };
  return scf::buildLoopNest(builder, builder.getLoc(), zeros, shape, ones, start, body).results;
}

/// Replaces the results of `op`, which has at most one.
static void replace(Operation *op, Value result) {
  op->replaceAllUsesWith(ValueRange(result));
  op->erase();
}

/// A function without a body gets a memref for each tensor of unknown rank, as after bufferization.
static void passBuffers(func::FuncOp function) {
  auto bufferType = [](Type type) -> Type {
    auto tensor = dyn_cast<UnrankedTensorType>(type);
    return tensor ? UnrankedMemRefType::get(tensor.getElementType(), Attribute()) : type;
  };
  if (!function.isExternal() ||
      llvm::none_of(function.getArgumentTypes(), llvm::IsaPred<UnrankedTensorType>))
    return;
  function.setType(function.getFunctionType().clone(
      llvm::map_to_vector(function.getArgumentTypes(), bufferType), function.getResultTypes()));
  function->getParentOp()->walk([&](func::CallOp call) {
    ImplicitLocOpBuilder builder(call.getLoc(), call);
    for (OpOperand &operand : call->getOpOperands()) {
      Value tensor = operand.get();
      if (call.getCallee() != function.getName() || !isa<UnrankedTensorType>(tensor.getType()))
        continue;
      auto cast = tensor.getDefiningOp<tensor::CastOp>();
      operand.set(bufferization::ToBufferOp::create(builder, bufferType(tensor.getType()), tensor));
      if (auto ranked = cast ? dyn_cast<RankedTensorType>(cast.getSource().getType()) : nullptr) {
        Value buffer = bufferization::ToBufferOp::create(
            builder, MemRefType::get(ranked.getShape(), ranked.getElementType()), cast.getSource());
        replace(operand.get().getDefiningOp(),
                memref::CastOp::create(builder, operand.get().getType(), buffer));
        if (cast->use_empty())
          cast.erase();
      }
    }
  });
}

/// The memref is a copy. It is freed with its block, unless the program takes it over.
static void lower(ImplicitLocOpBuilder &builder, bufferization::ToBufferOp op) {
  auto type = dyn_cast<RankedTensorType>(op.getTensor().getType());
  auto plain = type ? MemRefType::get(type.getShape(), type.getElementType()) : MemRefType();
  if (!plain || !memref::CastOp::areCastCompatible(plain, op.getType()))
    return;
  if (isa_and_nonnull<EncodingAttr>(type.getEncoding()) && !Layout(type).isDense())
    builder.emitRemark("a memref is dense, so ")
        << describeTensor(op.getTensor(), "the tensor") << " is expanded";
  Values shape = extentsOf(builder, op.getTensor());
  Value copy = memref::AllocOp::create(builder, plain, dynamicExtents(plain, shape));
  forEachPlace(builder, shape, {}, [&](ValueRange place, ValueRange) {
    memref::StoreOp::create(builder, loadElement(builder, op.getTensor(), place), copy, place);
    return Values();
  });
  replace(op, builder.createOrFold<memref::CastOp>(op.getType(), copy));
  if (MemrefUses uses = findUses(copy);
      !uses.isFreed && !uses.escape && copy.getParentRegion()->hasOneBlock()) {
    builder.setInsertionPoint(copy.getParentBlock()->getTerminator());
    memref::DeallocOp::create(builder, copy);
  }
}

static void lower(ImplicitLocOpBuilder &builder, bufferization::ToTensorOp op) {
  auto type = dyn_cast<RankedTensorType>(op.getType());
  if (!type || type.getEncoding())
    return;
  Values shape = extentsOf(builder, op.getBuffer());
  Value empty = tensor::EmptyOp::create(builder, type, dynamicExtents(type, shape));
  replace(op, forEachPlace(builder, shape, empty, [&](ValueRange place, ValueRange state) {
                Value element = loadElement(builder, op.getBuffer(), place);
                return Values{tensor::InsertOp::create(builder, element, state[0], place)};
              }).front());
}

/// One lane after another, so that a tensor of any format is read without a copy.
static LogicalResult lower(ImplicitLocOpBuilder &builder, vector::TransferReadOp op) {
  VectorType type = op.getVectorType();
  if (op.getMask() || type.isScalable() ||
      op.getShapedType().getElementType() != type.getElementType())
    return op.emitOpError("must read scalars into a vector of a fixed size, without a mask; apply "
                          "the mask with arith.select");
  Values shape = extentsOf(builder, op.getBase());
  Values lanes = llvm::map_to_vector(type.getShape(), [&](int64_t n) { return index(builder, n); });
  AffineExpr flatLane =
      linearize(builder.getContext(), loopSubscripts(builder.getContext(), type.getRank()),
                computeStrides(type.getShape()));
  Value padding = vector::BroadcastOp::create(
      builder, VectorType::get(type.getNumElements(), type.getElementType()), op.getPadding());
  auto readLane = [&](ValueRange lane, ValueRange state) {
    Values place = op.getIndices();
    for (auto [subscript, offset] : llvm::zip(op.getPermutationMap().getResults(), lane))
      if (auto dim = dyn_cast<AffineDimExpr>(subscript))
        place[dim.getPosition()] = arith::AddIOp::create(builder, place[dim.getPosition()], offset);
    Value isInside = arith::ConstantIntOp::create(builder, 1, 1);
    for (auto [at, extent] : llvm::zip(place, shape))
      isInside = arith::AndIOp::create(
          builder, isInside, arith::CmpIOp::create(builder, arith::CmpIPredicate::ult, at, extent));
    auto branch = scf::IfOp::create(builder, type.getElementType(), isInside, true);
    Value next = vector::InsertOp::create(builder, branch.getResult(0), state[0],
                                          expandSubscript(builder, flatLane, lane, {}));
    OpBuilder::InsertionGuard guard(builder);
    builder.setInsertionPointToStart(branch.thenBlock());
    scf::YieldOp::create(builder, loadElement(builder, op.getBase(), place));
    builder.setInsertionPointToStart(branch.elseBlock());
    scf::YieldOp::create(builder, op.getPadding());
    return Values{next};
  };
  Value flat = forEachPlace(builder, lanes, padding, readLane).front();
  replace(op, builder.createOrFold<vector::ShapeCastOp>(type, flat));
  return success();
}

/// Leaves only prints of scalars, and no casts between shapes.
static LogicalResult unrollVectors(ModuleOp module) {
  SmallVector<Operation *> ops;
  module.walk([&](Operation *op) {
    if (isa<vector::PrintOp, vector::ShapeCastOp>(op) && !isLowered(op))
      ops.push_back(op);
  });
  if (ops.empty())
    return success();
  RewritePatternSet patterns(module.getContext());
  populateVectorToSCFConversionPatterns(patterns);
  vector::populateVectorInsertExtractStridedSliceTransforms(patterns);
  vector::populateVectorShapeCastLoweringPatterns(patterns);
  return applyOpPatternsGreedily(
      ops, std::move(patterns),
      GreedyRewriteConfig().setStrictness(GreedyRewriteStrictness::ExistingAndNewOps));
}

/// Later passes make integers signless and keep a `bf16` as its bits, so those would print wrongly.
/// An `index` prints as unsigned.
static void widenPrinted(vector::PrintOp op) {
  Value number = op.getSource();
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  if (number && number.getType().isBF16()) {
    op.getSourceMutable().assign(arith::ExtFOp::create(builder, builder.getF32Type(), number));
  } else if (number && number.getType().isUnsignedInteger()) {
    Type signless = builder.getIntegerType(number.getType().getIntOrFloatBitWidth());
    number = UnrealizedConversionCastOp::create(builder, signless, number).getResult(0);
    op.getSourceMutable().assign(
        arith::IndexCastUIOp::create(builder, builder.getIndexType(), number));
  }
}

namespace {
struct LowerHostCodePass : impl::LowerHostCodeBase<LowerHostCodePass> {
  void runOnOperation() override {
    ModuleOp module = getOperation();
    llvm::for_each(module.getOps<func::FuncOp>(), passBuffers);
    WalkResult result = module.walk([](Operation *op) -> WalkResult {
      if (!isa<vector::TransferReadOp, bufferization::ToBufferOp, bufferization::ToTensorOp>(op))
        return success();
      ImplicitLocOpBuilder builder(op->getLoc(), op);
      if (auto read = dyn_cast<vector::TransferReadOp>(op))
        return lower(builder, read);
      if (auto toBuffer = dyn_cast<bufferization::ToBufferOp>(op))
        lower(builder, toBuffer);
      else
        lower(builder, cast<bufferization::ToTensorOp>(op));
      return success();
    });
    if (result.wasInterrupted() || failed(unrollVectors(module)))
      return signalPassFailure();
    module.walk(widenPrinted);
  }
};
} // namespace

} // namespace fillz
