// The maxima of the columns of a CSR matrix take a step for each element, since every gap meets
// many columns. Stored by columns, the same matrix takes a step for each entry.

#include "NestUtils.h"
#include "Schedule.h"
#include "Tensors.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;

namespace fillz {

/// Sorting one entry takes about as long as combining this many elements of a gap.
constexpr double elementsPerEntry = 500;

/// Whether each dimension follows a loop of its own, and each loop has a dimension.
static bool spansNest(const Read &read, unsigned loops) {
  return read.subscripts.size() == loops && loopsOf(read.subscripts).size() == loops &&
         llvm::all_of(read.subscripts, [](AffineExpr e) { return loopsOf(e).size() == 1; });
}

/// The order of dimensions with the reduced ones last, where they follow their loops.
static SmallVector<unsigned> reducedLast(const Read &read, ArrayRef<unsigned> reduced) {
  auto place = [&](unsigned dim) {
    unsigned loop = loopsOf(read.subscripts[dim]).front();
    return llvm::is_contained(reduced, loop) ? loop + 1 : 0;
  };
  SmallVector<unsigned> order(Layout(read.tensor).dims());
  llvm::stable_sort(order, [&](unsigned a, unsigned b) { return place(a) < place(b); });
  return order;
}

static bool crossesRows(const Read &read, ArrayRef<unsigned> reduced) {
  return !llvm::is_sorted(Layout(read.tensor).dims(), [&](unsigned a, unsigned b) {
    return llvm::is_contained(reduced, loopsOf(read.subscripts[a]).front()) <
           llvm::is_contained(reduced, loopsOf(read.subscripts[b]).front());
  });
}

/// Whether the gaps contribute to a result. Where they do not, the walk skips them as it is.
/// Indices and dense inputs count as 1 here, which a product with a gap still makes nothing of.
static Value gapsContribute(ImplicitLocOpBuilder &builder, CoiterateOp op) {
  auto reduce = dyn_cast<ReduceOp>(op.getSink());
  Value contributes = arith::ConstantIntOp::create(builder, !reduce, 1);
  if (!reduce)
    return contributes;
  IRMapping values;
  for (Value index : op.getIndexArgs())
    values.map(index, arith::ConstantIndexOp::create(builder, 1));
  for (auto [element, input] : llvm::zip(op.getElementArgs(), op.getInputs()))
    values.map(element, listsEntries(input)
                            ? fillOf(builder, input)
                            : buildConstant(builder, op.getLoc(),
                                            identityAttr(Combiner::Mul, element.getType())));
  for (Operation &inner : op.getBody()->without_terminator()) {
    SmallVector<Value> folded;
    Operation *copy = builder.clone(inner, values);
    if (succeeded(builder.tryFold(copy, folded)) && !folded.empty())
      values.map(inner.getResults(), folded);
  }
  for (auto [k, operand] : llvm::enumerate(reduce->getOperands())) {
    Value gap = values.lookupOrDefault(operand);
    Value identity =
        buildConstant(builder, op.getLoc(), identityAttr(reduce.getCombiner(k), gap.getType()));
    Value differs =
        isa<FloatType>(gap.getType())
            ? builder.createOrFold<arith::CmpFOp>(arith::CmpFPredicate::UNE, gap, identity)
            : builder.createOrFold<arith::CmpIOp>(arith::CmpIPredicate::ne, gap, identity);
    contributes = builder.createOrFold<arith::OrIOp>(contributes, differs);
  }
  return contributes;
}

/// The part of the tensor that the nest reads, so that a slice is sorted without the rest.
static Value partThatIsRead(ImplicitLocOpBuilder &builder, const Nest &nest, const Read &read) {
  if (llvm::all_of(read.subscripts, llvm::IsaPred<AffineDimExpr>))
    return read.tensor;
  Layout layout(read.tensor);
  Values shape;
  Subscripts dimOfLoop(layout.rank());
  for (auto [dim, loop] : llvm::enumerate(loopsOf(read.subscripts))) {
    shape.push_back(nest.extents[loop]);
    dimOfLoop[loop] = builder.getAffineDimExpr(dim);
  }
  Nest copy(cooType(dynamicLike(read.tensor), layout.dims(), fillOf(builder, read.tensor)), shape);
  copy.reads = {{read.tensor, copy.substitute(read.subscripts, nest, dimOfLoop)}};
  return copy.buildCopy(builder);
}

void versionSparseReduction(CoiterateOp op) {
  if (!isa<ReduceOp, FoldOp>(op.getSink()) || op.getPicks())
    return;
  Nest nest(op);
  SmallVector<unsigned> reduced = nest.reducedLoops();
  auto isSparse = [&](const Read &read) {
    return listsEntries(read.tensor) && spansNest(read, op.getNumLoops());
  };
  // Any other input must stay the same along a gap, as the mean does in a variance.
  auto suits = [&](const Read &read) {
    bool varies = llvm::any_of(reduced, [&](unsigned loop) { return read.dependsOn(loop); });
    return !read.padded && (isSparse(read) || (Layout(read.tensor).isDense() && !varies));
  };
  auto needsSorting = [&](const Read &read) {
    return isSparse(read) && crossesRows(read, reduced);
  };
  auto canRunOnFills = [](Operation &inner) {
    return runsOnAnyValues(inner) && !isa<InsideOp>(inner);
  };
  if (!llvm::all_of(nest.reads, suits) || llvm::none_of(nest.reads, needsSorting) ||
      !llvm::all_of(op.getBody()->without_terminator(), canRunOnFills) ||
      llvm::any_of(op.getSink()->getOperandTypes(), llvm::IsaPred<ComplexType>))
    return;

  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Value pays = gapsContribute(builder, op);
  // No tensor that is this small has fewer than one entry for so many elements.
  Value isTiny =
      isAtMost(builder, estimate(builder, 1, nest.extents), estimate(builder, elementsPerEntry));
  if (matchPattern(pays, m_Zero()) || matchPattern(isTiny, m_One()))
    return;
  for (const Read &read : llvm::make_filter_range(nest.reads, isSparse)) {
    Value sorting = estimate(builder, elementsPerEntry, storedCount(builder, read.tensor));
    pays = builder.createOrFold<arith::AndIOp>(
        pays, isAtMost(builder, sorting, estimate(builder, 1, shapeOf(builder, read.tensor))));
  }
  addVersion(op, pays, [&](ImplicitLocOpBuilder &builder) {
    Nest sorted = nest;
    for (Read &read : llvm::make_filter_range(sorted.reads, isSparse)) {
      Value tensor =
          reorder(builder, partThatIsRead(builder, nest, read), reducedLast(read, reduced));
      read = {tensor, llvm::map_to_vector(loopsOf(read.subscripts), [&](unsigned loop) {
                return builder.getAffineDimExpr(loop);
              })};
    }
    return Values(buildWithBody(builder, sorted, op).getResults());
  });
}

} // namespace fillz
