#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Nest.h"
#include "Fillz/Transforms/Passes.h"
#include "NestUtils.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_FUSE
#include "Fillz/Transforms/Passes.h.inc"

/// Past this many inputs a step of the fused loop costs more than a temporary does.
constexpr size_t maxFusedInputs = 32;
/// Each slice of a slice adds symbols to the subscripts, so a very long chain of them is cut.
constexpr size_t maxFusedSymbols = 64;

/// Whether the nest only moves elements, or makes them from constants and indices.
static bool isView(CoiterateOp nest) {
  return nest.getInputs().size() <= 1 &&
         llvm::all_of(
             nest.getBody()->without_terminator(),
             llvm::IsaPred<arith::IndexCastOp, arith::IndexCastUIOp, arith::SelectOp, InsideOp>);
}

static bool isPlainArithmetic(CoiterateOp nest) {
  return llvm::all_of(nest.getBody()->without_terminator(), [](Operation &op) {
    return isa<InsideOp>(op) || (isa<arith::ArithDialect>(op.getDialect()) && isPure(&op));
  });
}

static bool isMerged(const Read &read) {
  return !read.padded && Layout(read.tensor).isRowsOfRuns();
}

static bool isStrided(const Read &read) {
  auto scales = [](AffineExpr part) -> WalkResult {
    return failure(part.getKind() == AffineExprKind::Mul);
  };
  return llvm::any_of(read.subscripts,
                      [&](AffineExpr one) { return one.walk(scales).wasInterrupted(); });
}

/// Whether a nest takes one of a few strided parts of a tensor, as for a binning by 2 x 2.
static bool isOneOfFewStrides(CoiterateOp nest) {
  auto takesStrides = [](Operation *op) {
    auto part = dyn_cast<CoiterateOp>(op);
    return part && isView(part) && !part.getInputs().empty() && isStrided(Nest(part).reads[0]);
  };
  constexpr size_t mostUses = 64;
  if (!takesStrides(nest) || nest.getInputs()[0].hasNUsesOrMore(mostUses))
    return false;
  size_t parts = llvm::count_if(nest.getInputs()[0].getUsers(), takesStrides);
  return parts > 2 && parts <= mostMergedSources;
}

/// Whether fusing would cost the readers their vector merge, which takes few inputs, none padded or
/// strided.
static bool spoilsMerge(CoiterateOp producer, const Nest &consumer) {
  Nest from(producer);
  if (!Layout(producer.getResult(0)).isRowsOfRuns())
    return false;
  if (llvm::any_of(from.reads, std::mem_fn(&Read::padded)))
    return producer->getResult(0).hasNUsesOrMore(2) &&
           !producer->getResult(0).hasNUsesOrMore(mostMergedSources + 1);
  if (isOneOfFewStrides(producer))
    return true;
  size_t own = llvm::count_if(consumer.reads, isMerged),
         added = llvm::count_if(from.reads, isMerged);
  return !isView(producer) && std::max(own, added) <= mostMergedSources &&
         own + added - 1 > mostMergedSources;
}

static bool shouldFuse(CoiterateOp producer, CoiterateOp consumer, const Nest &nest,
                       const Read &read) {
  if (!isa<AppendOp>(producer.getSink()) || read.padded || producer.getPicks() ||
      consumer.getPicks() || producer.getSymbols().size() > maxFusedSymbols ||
      spoilsMerge(producer, nest))
    return false;
  if (isView(producer))
    return true;
  auto readsElsewhere = [&](const Read &other) {
    return other.tensor.getDefiningOp() == producer &&
           (other.padded || other.subscripts != read.subscripts);
  };
  if (producer->getBlock() != consumer->getBlock() || llvm::any_of(nest.reads, readsElsewhere) ||
      nest.reads.size() + producer.getInputs().size() > maxFusedInputs ||
      !llvm::all_of(producer->getUsers(), [&](Operation *user) { return user == consumer; }))
    return false;
  bool isBroadcast = !llvm::all_of(llvm::seq<unsigned>(nest.extents.size()),
                                   [&](unsigned loop) { return read.dependsOn(loop); });
  return !isBroadcast || isPlainArithmetic(producer);
}

static CoiterateOp fuse(CoiterateOp producer, CoiterateOp consumer, const Read &read) {
  ImplicitLocOpBuilder builder(consumer.getLoc(), consumer);
  Nest from(producer), nest(consumer);
  Subscripts loops(from.extents.size());
  for (auto [loop, subscript] : llvm::zip(from.resultSubscripts, read.subscripts))
    loops[cast<AffineDimExpr>(loop).getPosition()] = subscript;
  size_t own = nest.reads.size();
  for (const Read &inner : from.reads) {
    Subscripts composed = nest.substitute(inner.subscripts, from, loops);
    // Offsets that cancel must not leave a bare loop, which would promise equal extents.
    for (auto [after, before] : llvm::zip(composed, inner.subscripts))
      if (isa<AffineDimExpr>(after) && !isa<AffineDimExpr>(before))
        after = after + nest.symbol(arith::ConstantIndexOp::create(builder, 0));
    nest.reads.push_back({inner.tensor, composed, inner.padded});
  }
  CoiterateOp fused = nest.build(builder, [&](BodyArgs args) {
    Values indices = expandSubscripts(builder, loops, args.loops, nest.symbols);
    Values produced = cloneBody(builder, producer, {indices, args.elements.drop_front(own), {}});
    Values elements(args.elements.take_front(own));
    for (auto [element, other] : llvm::zip(elements, nest.reads))
      if (other.tensor.getDefiningOp() == producer && !other.padded &&
          other.subscripts == read.subscripts)
        element = produced[cast<OpResult>(other.tensor).getResultNumber()];
    cloneSink(builder, consumer, cloneBody(builder, consumer, {args.loops, elements, args.state}));
  });
  consumer->replaceAllUsesWith(fused);
  consumer->erase();
  if (producer->use_empty())
    producer->erase();
  return fused;
}

static void fuseInto(CoiterateOp consumer) {
  for (size_t k = 0; k < consumer.getInputs().size();) {
    Nest nest(consumer);
    auto producer = nest.reads[k].tensor.getDefiningOp<CoiterateOp>();
    if (producer && shouldFuse(producer, consumer, nest, nest.reads[k])) {
      consumer = fuse(producer, consumer, nest.reads[k]);
      k = 0;
    } else {
      ++k;
    }
  }
}

/// Lets a nest write the format that its only reader would convert to.
static void fuseInto(ConvertOp convert) {
  auto producer = convert.getSource().getDefiningOp<CoiterateOp>();
  if (!producer || !convert.getSource().hasOneUse() ||
      !isa<AppendOp, ReduceOp, FoldOp, CarryOp>(producer.getSink()) ||
      llvm::any_of(producer.getInits().getTypes(), llvm::IsaPred<TensorType>))
    return;
  // The conversion stays, as the fence that keeps the nest from fusing into later readers.
  convert.getSource().setType(
      convert.getSource().getType().cloneWithEncoding(convert.getType().getEncoding()));
}

namespace {
struct FusePass : impl::FuseBase<FusePass> {
  void runOnOperation() override {
    SmallVector<Operation *> readers;
    getOperation().walk([&](Operation *op) {
      if (isa<CoiterateOp, ConvertOp>(op) && !isFallback(op))
        readers.push_back(op);
    });
    // A producer comes before its readers, so it is never erased while it still waits here.
    for (Operation *reader : readers) {
      if (auto nest = dyn_cast<CoiterateOp>(reader))
        fuseInto(nest);
      else
        fuseInto(cast<ConvertOp>(reader));
    }
    eraseDeadOps(getOperation());
  }
};
} // namespace

} // namespace fillz
