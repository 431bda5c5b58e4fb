// In `mask * (a @ b)` with a sparse mask, a gap annihilates the product. So the product is needed
// only at the mask's entries, where it is a dot product of a row and a column.

#include "NestUtils.h"
#include "Sparse/Entries.h"
#include "Tensors.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

/// A whole product gives so many elements in the time that one takes alone.
constexpr double elementsPerEntry = 8;

static bool isPlain(const Read &read) {
  return !read.padded && read.pickers.empty() &&
         llvm::all_of(read.subscripts, llvm::IsaPred<AffineDimExpr>);
}

/// Whether a nest reduces dense tensors to a dense one, so that any element can be computed alone.
static bool isDenseReduction(CoiterateOp op) {
  Nest nest(op);
  auto isDense = [](const Read &read) { return isPlain(read) && Layout(read.tensor).isDense(); };
  return isa<ReduceOp>(op.getSink()) && op.getNumResults() == 1 && op->hasOneUse() &&
         Layout(op.getResult(0)).isDense() && !isa<TensorType>(nest.inits[0].getType()) &&
         !nest.reducedLoops().empty() && llvm::all_of(nest.reads, isDense) &&
         llvm::all_of(op.getIndexArgs(), [](Value index) { return index.use_empty(); }) &&
         llvm::none_of(*op.getBody(), llvm::IsaPred<tensor::ExtractOp>);
}

/// Whether `value` matters only as a factor of a product with `mask`.
static bool isAnnihilated(Value value, Value mask, unsigned depth = 0) {
  constexpr unsigned deepest = 8;
  auto isMask = [&](Value factor) {
    Operation *source = factor.getDefiningOp();
    bool widens = isa_and_nonnull<arith::ExtFOp, arith::ExtSIOp, arith::ExtUIOp, arith::SIToFPOp,
                                  arith::UIToFPOp>(source);
    return (widens ? source->getOperand(0) : factor) == mask;
  };
  return llvm::all_of(value.getUsers(), [&](Operation *user) {
    if (isa<arith::MulFOp, arith::MulIOp, complex::MulOp>(user) &&
        llvm::any_of(user->getOperands(), isMask))
      return true;
    return depth < deepest && user->getNumResults() == 1 && !isa<tensor::ExtractOp>(user) &&
           isMemoryEffectFree(user) && isAnnihilated(user->getResult(0), mask, depth + 1);
  });
}

/// The elements of `product` at some `indices`, which has a vector for each of its dimensions.
static Value computeAt(ImplicitLocOpBuilder &builder, CoiterateOp product, ValueRange indices) {
  Nest from(product),
      nest(vectorOf(Layout(product.getResult(0)).elementType()), shapeOf(builder, indices.front()));
  nest.inits = from.inits;
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  // A subscript that picks must not be just a loop.
  Subscripts loops(from.extents.size(), builder.getAffineDimExpr(0) + nest.symbol(zero));
  Values pickers(loops.size());
  for (auto [loop, vector] : llvm::zip(loopsOf(from.resultSubscripts), indices))
    pickers[loop] = vector;
  for (unsigned loop : from.reducedLoops()) {
    loops[loop] = builder.getAffineDimExpr(nest.extents.size());
    nest.extents.push_back(from.extents[loop]);
  }
  for (const Read &factor : from.reads) {
    Read read = nest.substitute(factor, from, loops);
    for (AffineExpr subscript : factor.subscripts)
      read.pickers.push_back(pickers[cast<AffineDimExpr>(subscript).getPosition()]);
    // With the reduced dimensions last, a dot product runs on vectors.
    Layout layout(read.tensor);
    SmallVector<unsigned> order(layout.dims());
    std::stable_partition(order.begin(), order.end(),
                          [&](unsigned dim) { return bool(read.pickers[dim]); });
    if (layout.dims() != ArrayRef(order))
      read.tensor = convertTo(builder, read.tensor, denseType(layout.type(), order));
    nest.reads.push_back(read);
  }
  auto body = [&](BodyArgs args) {
    cloneSink(builder, product,
              cloneBody(builder, product, {Values(loops.size(), zero), args.elements}));
  };
  return nest.build(builder, body).getResult(0);
}

/// A tensor with the entries of `mask`, and there the elements of `product`. Its gaps hold one,
/// since a zero would annihilate products of its own.
static Value sample(ImplicitLocOpBuilder &builder, CoiterateOp product, Value mask,
                    ArrayRef<unsigned> maskDims) {
  Values listed = listIndices(builder, mask);
  Values indices = llvm::map_to_vector(maskDims, [&](unsigned dim) { return listed[dim]; });
  Layout layout(mask);
  Values buffers = buffersOf(builder, mask);
  buffers.back() = computeAt(builder, product, indices);
  Type element = getElementTypeOrSelf(buffers.back());
  RankedTensorType type =
      withFill(layout.type().clone(element), identityAttr(Combiner::Mul, element));
  return assemble(builder, type, shapeOf(builder, mask), buffers);
}

/// Gives `op` a version in which input `product` is computed only at the entries of input `mask`.
static void addSampledVersion(CoiterateOp op, unsigned product, unsigned mask) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Nest nest(op);
  Read &read = nest.reads[product];
  const Read &entries = nest.reads[mask];
  auto whole = read.tensor.getDefiningOp<CoiterateOp>();
  Value pays =
      isAtMost(builder, estimate(builder, elementsPerEntry, storedCount(builder, entries.tensor)),
               estimate(builder, 1, shapeOf(builder, entries.tensor)));
  emitRemark(op.getLoc(), "where the mask is sparse enough, the product is computed only at its "
                          "entries");
  addVersion(op, pays, [&](ImplicitLocOpBuilder &inner) {
    auto maskDims = llvm::map_to_vector(read.subscripts, [&](AffineExpr loop) -> unsigned {
      return llvm::find(entries.subscripts, loop) - entries.subscripts.begin();
    });
    read = {sample(inner, whole, entries.tensor, maskDims), entries.subscripts};
    return Values(buildWithBody(inner, nest, op).getResults());
  });
  whole->moveBefore(op);
}

void versionMaskedProduct(CoiterateOp op) {
  if (op.getPicks())
    return;
  Nest nest(op);
  for (auto [product, read] : llvm::enumerate(nest.reads)) {
    auto whole = read.tensor.getDefiningOp<CoiterateOp>();
    if (!whole || whole->getBlock() != op->getBlock() || !isPlain(read) ||
        loopsOf(read.subscripts).size() != read.subscripts.size() || !isDenseReduction(whole))
      continue;
    for (auto [mask, other] : llvm::enumerate(nest.reads)) {
      Layout layout(other.tensor);
      if (listsEntries(other.tensor) && !other.padded &&
          llvm::equal(layout.staticFill(), ArrayRef(zeroAttr(layout.elementType()))) &&
          std::ranges::is_permutation(other.subscripts, read.subscripts) &&
          isAnnihilated(op.getElementArgs()[product], op.getElementArgs()[mask]))
        return addSampledVersion(op, product, mask);
    }
  }
}

} // namespace fillz
