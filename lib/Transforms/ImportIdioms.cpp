#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Passes.h"
#include "LookUps.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_IMPORTIDIOMS
#include "Fillz/Transforms/Passes.h.inc"

static Value yieldedBy(linalg::LinalgOp op) {
  return op.getBlock()->getTerminator()->getOperand(0);
}

/// The constant that a scalar is, or that every element of a tensor is; null if there is none.
static Attribute uniformConstant(Value value) {
  while (true) {
    if (!isa<TensorType>(value.getType()))
      return constantAttr(value);
    if (SplatElementsAttr splat; matchPattern(value, m_Constant(&splat))) {
      auto parts = dyn_cast<ArrayAttr>(splat.getSplatValue<Attribute>());
      return parts ? complex::NumberAttr::get(cast<ComplexType>(splat.getElementType()),
                                              cast<FloatAttr>(parts[0]).getValueAsDouble(),
                                              cast<FloatAttr>(parts[1]).getValueAsDouble())
                   : splat.getSplatValue<Attribute>();
    }
    if (auto splat = value.getDefiningOp<tensor::SplatOp>()) {
      value = splat.getInput();
      continue;
    }
    auto copy = value.getDefiningOp<linalg::LinalgOp>();
    if (!copy || copy->getNumResults() != 1 ||
        !copy.getMatchingIndexingMap(copy.getDpsInitOperand(0)).isPermutation())
      return {};
    value = yieldedBy(copy);
    if (auto element = dyn_cast<BlockArgument>(value);
        element && element.getOwner() == copy.getBlock())
      value = copy->getOperand(element.getArgNumber());
  }
}

/// Applies `element` to each element of `source`, which is read backwards along `reversed`.
static Value buildMap(ImplicitLocOpBuilder &builder, Value source, std::optional<unsigned> reversed,
                      function_ref<Value(OpBuilder &, Value)> element) {
  RankedTensorType type = cast<RankedTensorType>(source.getType()).dropEncoding();
  AffineMap identity = builder.getMultiDimIdentityMap(type.getRank());
  Subscripts subscripts(identity.getResults());
  if (reversed)
    subscripts[*reversed] = type.getDimSize(*reversed) - 1 - subscripts[*reversed];
  Value empty = tensor::EmptyOp::create(builder, type, ValueRange());
  return linalg::GenericOp::create(
             builder, type, source, empty,
             {AffineMap::get(type.getRank(), 0, subscripts, builder.getContext()), identity},
             SmallVector<utils::IteratorType>(type.getRank(), utils::IteratorType::parallel),
             [&](OpBuilder &inner, Location loc, ValueRange elements) {
               linalg::YieldOp::create(inner, loc, element(inner, elements[0]));
             })
      .getResult(0);
}

/// The one dimension that is padded, on one side, by one less than its extent.
static std::optional<unsigned> paddedForScan(tensor::PadOp pad) {
  std::optional<unsigned> found;
  for (auto [dim, extent, low, high] :
       llvm::enumerate(pad.getSourceType().getShape(), pad.getStaticLow(), pad.getStaticHigh())) {
    if (low == 0 && high == 0)
      continue;
    if (found || extent < 2 || std::min(low, high) != 0 || std::max(low, high) != extent - 1)
      return std::nullopt;
    found = dim;
  }
  return found;
}

/// Whether each element of the result combines `size` places of the input along `dim`, and no more.
static bool slidesAlong(linalg::LinalgOp op, OpOperand *input, unsigned dim, int64_t size) {
  AffineMap read = op.getMatchingIndexingMap(input),
            write = op.getMatchingIndexingMap(op.getDpsInitOperand(0));
  if (!write.isProjectedPermutation())
    return false;
  // Loops of one step stand for 0.
  MLIRContext *context = op.getContext();
  SmallVector<int64_t> extents = op.getStaticLoopRanges();
  Subscripts loops = loopSubscripts(context, extents.size()), expected(write.getResults());
  int windows = 0;
  for (auto [loop, extent] : llvm::enumerate(extents)) {
    if (extent == 1) {
      loops[loop] = getAffineConstantExpr(0, context);
    } else if (!write.isFunctionOfDim(loop)) {
      expected[dim] = expected[dim] + loops[loop];
      windows += extent == size ? 1 : 2;
    }
  }
  return windows == 1 && llvm::equal(read.getResults(), expected, [&](AffineExpr a, AffineExpr b) {
           return simplifyAffineExpr((a - b).replaceDims(loops), loops.size(), 0) == 0;
         });
}

static void importScan(linalg::LinalgOp op, bool strict) {
  if (op->getNumResults() != 1 || op.getNumDpsInputs() == 0 || op.hasDynamicShape() ||
      !llvm::hasSingleElement(op.getBlock()->without_terminator()))
    return;
  OpOperand *input = op.getDpsInputOperand(0), *init = op.getDpsInitOperand(0);
  auto pad = input->get().getDefiningOp<tensor::PadOp>();
  auto type = dyn_cast<RankedTensorType>(op->getResult(0).getType());
  Operation *combine = &op.getBlock()->front();
  std::optional<Combiner> combiner = matchCombiner(combine);
  if (!pad || !type || !combiner || pad.getSourceType().getShape() != type.getShape() ||
      !isSupportedElement(type.getElementType()) || yieldedBy(op) != combine->getResult(0) ||
      !llvm::is_contained(combine->getOperands(), op.getMatchingBlockArgument(input)) ||
      !llvm::is_contained(combine->getOperands(), op.getMatchingBlockArgument(init)))
    return;
  std::optional<unsigned> dim = paddedForScan(pad);
  Value padding = pad.getConstantPaddingValue();
  if (!dim || !padding || !slidesAlong(op, input, *dim, type.getDimSize(*dim)))
    return;

  Type element = type.getElementType();
  Attribute start = uniformConstant(init->get()), identity = identityAttr(*combiner, element);
  // A sum of floats usually starts from +0, which is no identity: it turns -0 into +0.
  bool addsZero = combiner == Combiner::Add && start != identity && start == zeroAttr(element);
  bool isReversed = pad.getStaticLow()[*dim] == 0;
  bool rounds = !element.isIntOrIndex() && !isIdempotent(*combiner);
  bool lacksIdentity = isa<ComplexType>(element) && combiner == Combiner::Mul;
  if (start != constantAttr(padding) || (start != identity && !addsZero) || lacksIdentity ||
      (isReversed && rounds && strict))
    return;

  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Value total = pad.getSource();
  if (isReversed || addsZero)
    total =
        buildMap(builder, total, isReversed ? dim : std::nullopt, [&](OpBuilder &inner, Value x) {
          return buildCombine(inner, op.getLoc(), *combiner,
                              buildConstant(inner, op.getLoc(), start), x);
        });
  total = ScanOp::create(builder, isReversed ? type.dropEncoding() : type, *combiner, total, *dim);
  if (isReversed)
    total = builder.createOrFold<tensor::CastOp>(
        type, buildMap(builder, total, dim, [](OpBuilder &, Value x) { return x; }));
  IRRewriter rewriter(builder);
  rewriter.replaceOp(op, total);
  if (pad->use_empty())
    pad.erase();
}

static void importGather(tensor::GatherOp op) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  RankedTensorType type = op.getResultType();
  ArrayRef<int64_t> dims = op.getGatherDims();
  int64_t outer = op.getIndicesType().getRank() - 1, rank = op.getSourceType().getRank();
  bool keepsUnitDims = type.getRank() == outer + rank;

  // For each dimension of the source, the loop that moves along it, unless an index does.
  SmallVector<std::optional<int64_t>> loops(rank);
  SmallVector<OpFoldResult> shape = tensor::getMixedSizes(builder, op.getLoc(), op.getIndices());
  shape.pop_back();
  for (int64_t dim : llvm::seq(rank)) {
    if (!llvm::is_contained(dims, dim)) {
      loops[dim] = shape.size();
      shape.push_back(tensor::getMixedSize(builder, op.getLoc(), op.getSource(), dim));
    } else if (keepsUnitDims) {
      shape.push_back(builder.getIndexAttr(1));
    }
  }
  Value empty = tensor::EmptyOp::create(builder, shape, type.getElementType(), type.getEncoding());

  AffineMap identity = builder.getMultiDimIdentityMap(type.getRank());
  SmallVector<AffineMap> maps;
  for (int64_t k : llvm::seq<int64_t>(dims.size())) {
    Subscripts subscripts(identity.getResults().take_front(outer));
    subscripts.push_back(builder.getAffineConstantExpr(k));
    maps.push_back(AffineMap::get(type.getRank(), 0, subscripts, op.getContext()));
  }
  maps.push_back(identity);
  auto body = [&](OpBuilder &given, Location loc, ValueRange elements) {
    ImplicitLocOpBuilder inner(loc, given);
    auto index = elements.begin();
    Values indices = llvm::map_to_vector(loops, [&](std::optional<int64_t> loop) -> Value {
      return loop ? linalg::IndexOp::create(inner, *loop) : asIndex(inner, *index++);
    });
    linalg::YieldOp::create(inner,
                            Value(tensor::ExtractOp::create(inner, op.getSource(), indices)));
  };
  auto generic = linalg::GenericOp::create(
      builder, empty.getType(), Values(dims.size(), op.getIndices()), empty, maps,
      SmallVector<utils::IteratorType>(type.getRank(), utils::IteratorType::parallel), body);
  IRRewriter(builder).replaceOp(op,
                                builder.createOrFold<tensor::CastOp>(type, generic.getResult(0)));
}

/// `arith.bitcast` does the same, but only between tensors of one shape and encoding.
static void importBitcast(tensor::BitcastOp op) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  auto from = dyn_cast<RankedTensorType>(op.getSource().getType());
  if (!from)
    return;
  Value plain = builder.createOrFold<tensor::CastOp>(from.dropEncoding(), op.getSource());
  Value bits = arith::BitcastOp::create(
      builder, from.dropEncoding().clone(op.getType().getElementType()), plain);
  IRRewriter(builder).replaceOp(op, builder.createOrFold<tensor::CastOp>(op.getType(), bits));
}

namespace {
struct ImportIdiomsPass : impl::ImportIdiomsBase<ImportIdiomsPass> {
  using Base::Base;

  void runOnOperation() override {
    getOperation().walk([&](Operation *op) {
      if (auto gather = dyn_cast<tensor::GatherOp>(op))
        importGather(gather);
      else if (auto bitcast = dyn_cast<tensor::BitcastOp>(op))
        importBitcast(bitcast);
      else if (auto window = dyn_cast<linalg::LinalgOp>(op))
        importScan(window, strict);
    });
  }
};
} // namespace

} // namespace fillz
