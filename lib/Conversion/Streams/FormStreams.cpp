// From a nest that uses the strategy `merge` to a fillz.sweep.

#include "Fillz/Transforms/Nest.h"
#include "Nests/Repeat.h"
#include "Passes.h"
#include "Streams/Source.h"
#include "Streams/Sweep.h"
#include "Walk/Reach.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_FORMSTREAMS
#include "Fillz/Conversion/Passes.h.inc"

static unsigned countSources(const NestInfo &nest, unsigned runLoop, SourceKind kind) {
  return llvm::count_if(
      nest.accesses, [&](const Access &access) { return classifySource(access, runLoop) == kind; });
}

static bool suitsInputs(const NestInfo &nest, unsigned runLoop) {
  unsigned merged = 0;
  for (const Access &access : nest.accesses) {
    std::optional<SourceKind> kind = classifySource(access, runLoop);
    if (!kind)
      return false;
    merged += isMerged(*kind);
  }
  return merged > 0 && merged <= mostMergedSources;
}

/// Whether the nest sums integers into a dense result that keeps the last loop as its last level.
static bool sumsAcrossRows(const NestInfo &nest) {
  const Layout &layout = nest.layout;
  unsigned last = nest.numLoops() - 1;
  auto isInteger = [](Value root) { return root.getType().isIntOrIndex(); };
  return isa<ReduceOp>(nest.sink()) && layout.isDense() && layout.rank() > 0 &&
         layout.rank() <= last && nest.loopOfLevel(layout.rank() - 1) == last &&
         size_t(llvm::count(nest.combiners, Combiner::Add)) == nest.combiners.size() &&
         llvm::all_of(nest.body.roots, isInteger) && !nest.body.usesIndex(last);
}

/// Whether a stream op does what the terminator does, if runs lie along the last loop.
static bool suitsSink(const NestInfo &nest) {
  const Layout &layout = nest.layout;
  if (isa<AppendOp>(nest.sink()))
    return layout.isRowsOfRuns() && nest.resultFollowsLoops();
  if (isa<KeepOp>(nest.sink()))
    return layout.isRowsOfRuns() && Val(nest.body.roots.front()).isAlways();
  if (sumsAcrossRows(nest))
    return true;
  if (nest.combiners.empty() || nest.combiners.front() == Combiner::Mul || !layout.isDense())
    return false;
  return isa<ScatterOp>(nest.sink()) ? !nest.combinesInOrder()
                                     : layout.rank() < nest.numLoops() && nest.resultFollowsLoops();
}

static bool suitsItems(const NestInfo &nest, unsigned runLoop) {
  const Layout &layout = nest.layout;
  auto hasGaps = [](const Access &one) { return one.layout.hasFill() && !one.isInvariant(); };
  return suitsInputs(nest, runLoop) && isa<AppendOp>(nest.sink()) && nest.resultFollowsLoops() &&
         layout.denseTail() == runLoop + 1 && layout.onlyCompressedLevel() &&
         layout.onlyCompressedLevel()->listsRuns() && !nest.body.usesIndex(runLoop) &&
         !nest.body.usesIndex(runLoop + 1) && llvm::none_of(nest.accesses, hasGaps);
}

std::optional<unsigned> lowering::findRunLoop(const NestInfo &nest) {
  auto hasLanes = [](Value root) { return hasVectors(root.getType()); };
  if (nest.numLoops() == 0 || isFallback(nest.op) || !nest.body.isSpeculatable() ||
      !nest.body.states.empty() || !llvm::all_of(nest.body.roots, hasLanes))
    return std::nullopt;
  unsigned last = nest.numLoops() - 1;
  if (last > 0 && suitsItems(nest, last - 1))
    return last - 1;
  if (!suitsInputs(nest, last))
    return std::nullopt;
  bool suits = false;
  if (countSources(nest, last, SourceKind::Runs) > 0)
    suits = suitsSink(nest) && (!nest.body.usesIndex(last) || hasClosedForm(nest));
  else
    suits = isa<AppendOp>(nest.sink()) && nest.layout.isRowsOfEntries() &&
            nest.resultFollowsLoops() && !nest.body.usesIndices() && !nest.body.canFail() &&
            countSources(nest, last, SourceKind::PerRow) == 0;
  return suits ? std::optional(last) : std::nullopt;
}

/// Whether one input may decide so much of the result that galloping past the others is faster.
static bool mayBeLopsided(const NestInfo &nest, unsigned runLoop) {
  auto changes = [&](const Access &access) { return access.dependsOn(runLoop); };
  return !nest.forces(Strategies::Merge) && llvm::count_if(nest.accesses, changes) > 1 &&
         hasAnnihilator(nest);
}

/// Whether the nest may read so little of each row or slab that the walk is faster.
static bool mayBeNarrow(const NestInfo &nest, unsigned runLoop) {
  return !nest.forces(Strategies::Merge) && runLoop > 0 && readsCutRows(nest);
}

bool lowering::readsCutRows(const NestInfo &nest) {
  unsigned runLoop = *findRunLoop(nest);
  return llvm::any_of(nest.accesses, [&](const Access &access) {
    return isMerged(*classifySource(access, runLoop)) && cutsOf(access, runLoop).any();
  });
}

bool lowering::mergeMayDecline(const NestInfo &nest) {
  unsigned runLoop = *findRunLoop(nest);
  return mayBeLopsided(nest, runLoop) || mayBeNarrow(nest, runLoop) ||
         countSources(nest, runLoop, SourceKind::Entries) > 0;
}

namespace {

class SweepFormer {
public:
  SweepFormer(const NestInfo &nest, unsigned runLoop)
      : nest(nest), op(nest.op), runLoop(runLoop), scope(op),
        usesBounds(nest.body.usesIndex(runLoop)) {}

  void run() {
    ValueRange extents = op.getExtents();
    for (AffineExpr extent : nest.resultMap.getResults())
      shape.push_back(expandSubscript(builder(), extent, extents, op.getSymbols()));
    auto sweep = SweepOp::create(builder(), op.getResultTypes(), extents.take_front(runLoop + 1),
                                 runLoop + 1 < extents.size() ? extents.back() : Value());
    builder().createBlock(&sweep.getBody());
    Values streams = map(align());
    YieldOp::create(builder(), llvm::map_to_vector(nest.results, [&](unsigned result) {
                      return consume(result, streams);
                    }));
    op->replaceAllUsesWith(sweep);
    if (!mergeMayDecline(nest))
      return op.erase();
    Block *otherwise = builder().createBlock(&sweep.getOtherwise());
    op->moveBefore(otherwise, otherwise->end());
    op.setStrategies(bitEnumClear(nest.strategies, Strategies::Merge) | Strategies::Walk);
    YieldOp::create(builder(), op.getResults());
  }

private:
  static Type streamOf(Type element) { return StreamType::get(element.getContext(), element); }

  /// Gives a stream for each input, each index of a row and, if they are needed, the bounds.
  Values align() {
    Values sources;
    for (unsigned input : nest.body.inputs) {
      AffineMap subscripts = op.getInputMap(input);
      bool isPlain =
          llvm::equal(subscripts.getResults(), loopSubscripts(op.getContext(), nest.numLoops()));
      Value tensor = op.getInputs()[input];
      sources.push_back(
          StreamSegmentsOp::create(builder(), streamOf(Layout(tensor).elementType()), tensor,
                                   isPlain ? AffineMapAttr() : AffineMapAttr::get(subscripts),
                                   isPlain ? ValueRange() : ValueRange(op.getSymbols())));
    }
    for (unsigned loop : llvm::seq(runLoop))
      if (nest.body.usesIndex(loop))
        sources.push_back(StreamIndexOp::create(builder(), streamOf(indexType()), loop));
    Values aligned = StreamAlignOp::create(builder(), ValueRange(sources).getTypes(), sources,
                                           mayBeLopsided(nest, runLoop), mayBeNarrow(nest, runLoop))
                         .getResults();
    if (usesBounds)
      llvm::append_range(
          aligned, StreamBoundsOp::create(builder(), streamOf(indexType()), streamOf(indexType()))
                       .getResults());
    return aligned;
  }

  /// Gives a stream for each root of the body.
  Values map(ValueRange aligned) {
    auto types =
        llvm::map_to_vector(nest.body.roots, [](Value v) { return streamOf(v.getType()); });
    auto mapOp = StreamMapOp::create(builder(), types, aligned);
    OpBuilder::InsertionGuard guard(builder());
    Block *body = builder().createBlock(&mapOp.getRegion());
    auto addArgument = [&] {
      Type stream = aligned[body->getNumArguments()].getType();
      return body->addArgument(cast<StreamType>(stream).getElementType(), op.getLoc());
    };
    IRMapping mapping;
    for (unsigned input : llvm::seq(nest.body.inputs.size()))
      mapping.map(nest.body.element(input), addArgument());
    for (unsigned loop : llvm::seq(runLoop))
      if (nest.body.usesIndex(loop))
        mapping.map(nest.body.index(loop), addArgument());
    auto evaluateAt = [&](Val index) {
      mapping.map(nest.body.index(runLoop), Value(index));
      // No input is padded, so every element is inside.
      for (Operation *inner : nest.body.ops)
        if (isa<InsideOp>(inner))
          mapping.map(inner->getResult(0), Value(Val(true)));
        else
          builder().clone(*inner, mapping);
      return llvm::map_to_vector(nest.body.roots,
                                 [&](Value root) { return Val(mapping.lookupOrDefault(root)); });
    };
    Val begin = usesBounds ? addArgument() : Val(), end = usesBounds ? addArgument() : Val();
    Vals roots = usesBounds ? combineRun(nest, begin, end, evaluateAt) : evaluateAt({});
    YieldOp::create(builder(), Values(roots.begin(), roots.end()));
    eraseDeadOps(mapOp);
    return mapOp.getResults();
  }

  Value consume(unsigned result, ValueRange streams) {
    Type type = op.getResult(result).getType();
    Value stream = streams[nest.body.hasCondition + result];
    if (isa<AppendOp, KeepOp>(nest.sink()))
      return StreamPackOp::create(builder(), type, stream);
    Combiner combiner = nest.combiners[result];
    Value init = op.getInits()[result];
    if (isa<ReduceOp>(nest.sink())) {
      auto loops = llvm::map_to_vector(llvm::seq(nest.layout.rank()), [&](unsigned dim) {
        return int64_t(nest.resultMap.getDimPosition(dim));
      });
      return StreamReduceOp::create(builder(), type, combiner, stream, init, usesBounds,
                                    sumsAcrossRows(nest) ? builder().getDenseI64ArrayAttr(loops)
                                                         : DenseI64ArrayAttr());
    }
    return StreamScatterOp::create(builder(), type, combiner, stream, streams.front(), init,
                                   streams.drop_front(2), shape, usesBounds);
  }

  const NestInfo &nest;
  CoiterateOp op;
  unsigned runLoop;
  Scope scope;
  bool usesBounds;
  Values shape;
};

struct FormStreamsPass : impl::FormStreamsBase<FormStreamsPass> {
  using Base::Base;

  void runOnOperation() override {
    getOperation().walk([&](CoiterateOp op) {
      if (!bitEnumContainsAny(op.getStrategies().value_or(Strategies::None), Strategies::Merge))
        return;
      NestInfo nest(op, llvm::to_vector(llvm::seq(op.getNumResults())), strict);
      // Another pass may have simplified the nest since its strategies were chosen.
      std::optional<unsigned> runLoop = findRunLoop(nest);
      if (runLoop && (!nest.body.usesIndex(*runLoop) || nest.uses(Strategies::ClosedForm)))
        SweepFormer(nest, *runLoop).run();
      else
        op.setStrategies(bitEnumClear(nest.strategies, Strategies::Merge) | Strategies::Walk);
    });
  }
};

} // namespace
} // namespace fillz
