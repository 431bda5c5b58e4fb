// The loop of a fillz.sweep: tasks, within them blocks, and within those vectors of runs.

#include "Streams/Sweep.h"

#include "Streams/Maps.h"

#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz::lowering {

static StreamAlignOp alignOf(SweepOp op) { return *op.getBody().getOps<StreamAlignOp>().begin(); }

static Access accessOf(StreamSegmentsOp op) {
  return {op.getTensor(), op.getSubscripts(), op.getSymbols()};
}

LogicalResult checkSweep(SweepOp op) {
  SmallVector<SourceKind> kinds;
  for (Value stream : alignOf(op).getSources()) {
    auto segments = stream.getDefiningOp<StreamSegmentsOp>();
    std::optional<SourceKind> kind =
        segments ? classifySource(accessOf(segments), op.getExtents().size() - 1)
                 : SourceKind::PerRow;
    if (!kind || (op.getItems() && kind != SourceKind::Invariant && segments &&
                  Layout(segments.getTensor()).hasFill()))
      return segments.emitOpError(
          "needs rows of runs in order, or whole rows of entries if there are no "
          "items, or else a tensor that stays the same along each row");
    kinds.push_back(*kind);
  }
  if (unsigned merged = llvm::count_if(kinds, isMerged); merged == 0 || merged > mostMergedSources)
    return alignOf(op).emitOpError()
           << "needs from 1 to " << mostMergedSources << " streams that change along a row";
  if (op.getNumResults() > mostResults)
    return op.emitOpError() << "can have at most " << mostResults << " results";
  bool skipsGaps =
      !llvm::is_contained(kinds, SourceKind::Runs) && !llvm::is_contained(kinds, SourceKind::Items);
  if (skipsGaps && (llvm::is_contained(kinds, SourceKind::PerRow) ||
                    !op.getBody().getOps<StreamBoundsOp>().empty()))
    return alignOf(op).emitOpError("skips the gaps of sparse streams, so it takes no others that "
                                   "change, and gives no bounds");
  for (Value result : op.getBody().front().getTerminator()->getOperands())
    if (Layout(result).hasFill() != skipsGaps)
      return result.getDefiningOp()->emitOpError(
          "must give a sparse tensor exactly if every stream that changes is sparse");
  for (StreamMapOp map : op.getBody().getOps<StreamMapOp>())
    if (!Body(map, /*strict=*/false).isSpeculatable())
      return map.emitOpError("must hold only scalar arithmetic and lookups");
  return success();
}

namespace {

class SweepEmitter {
public:
  SweepEmitter(SweepOp op, LoweringOptions options)
      : sweep{op, Vals(op.getExtents().begin(), op.getExtents().end()),
              op.getItems() ? Val(op.getItems()) : Val(1), Streams()},
        maps(op, sources, options) {
    isEmpty = same(sweep.itemSize, 0);
    for (Val extent : sweep.extents)
      isEmpty = isEmpty | same(extent, 0);
    for (Value stream : alignOf(op).getSources())
      open(sources.emplace_back(), stream.getDefiningOp());
    sweep.background = maps.background();
    for (Value result : op.getBody().front().getTerminator()->getOperands())
      consumers.push_back(TypeSwitch<Operation *, std::unique_ptr<Consumer>>(result.getDefiningOp())
                              .Case<StreamPackOp, StreamReduceOp, StreamScatterOp>(
                                  [&](auto typed) { return makeConsumer(sweep, typed); }));
  }

  Val suitsData() const {
    Val suits = true, fewest = INT64_MAX, most = 0;
    for (const Source &source : sources) {
      if (!isMerged(source.kind))
        continue;
      suits = suits & source.input->fill.isScalar() & cutsLittle(source);
      fewest = min(fewest, countRuns(source));
      most = max(most, countRuns(source));
    }
    for (const auto &consumer : consumers)
      suits = suits & consumer->suits();
    constexpr int lopsided = 32;
    return alignOf(sweep.op).getUnlessLopsided() ? suits & (fewest >= most / lopsided) : suits;
  }

  Results run() {
    auto computeEmpty = [&] {
      return llvm::map_to_vector<1>(consumers, std::mem_fn(&Consumer::computeEmpty));
    };
    return chooseResults(rarely(isEmpty), computeEmpty, [&] { return runTasks(); });
  }

private:
  void open(Source &source, Operation *op) const {
    auto segments = dyn_cast<StreamSegmentsOp>(op);
    if (!segments) {
      source.indexLoop = cast<StreamIndexOp>(op).getLoop();
      source.background = {0};
      return;
    }
    source.input.emplace(accessOf(segments));
    source.kind = *classifySource(*source.input, sweep.extents.size() - 1);
    if (isMerged(source.kind))
      source.cuts = cutsOf(*source.input, sweep.extents.size() - 1);
    source.background = source.input->background(isEmpty);
  }

  /// The walk searches past what a narrow part leaves out, and has no cost for each slab.
  Val cutsLittle(const Source &source) const {
    constexpr int fewestRows = 8;
    if (!alignOf(sweep.op).getUnlessNarrow() || !source.cuts.any())
      return true;
    Val stored = source.input->level(source.input->layout.denseTail() - 1).extent;
    return (sweep.extents.back() >= stored >> 2) &
           (source.cuts.rows ? sweep.extents.end()[-2] >= fewestRows : true);
  }

  static Val countRuns(const Source &source) {
    return source.input->numValues() / max(source.input->itemSize(), 1);
  }

  Val countTasks() const {
    // A run takes about a nanosecond, and a slice has no more runs than elements.
    Val work = 0, limit = sweep.extents.front();
    for (const Source &source : sources)
      if (isMerged(source.kind))
        work = work + min(countRuns(source), saturatingProduct(sweep.extents)) * sweep.itemSize;
    for (const auto &consumer : consumers) {
      Val most = consumer->mostTasks(work);
      limit = most.constant() == 1 || limit.constant() == 1 ? 1 : min(limit, most);
    }
    return llvm::any_of(consumers, std::mem_fn(&Consumer::showsSplit)) ? fixedTasksFor(work, limit)
                                                                       : tasksFor(work, limit);
  }

  Results runTasks() {
    Val tasks = countTasks();
    for (const auto &consumer : consumers)
      consumer->start(tasks);
    forShares(tasks, sweep.extents.front(), [&](Val task, Range range) {
      Aligner aligner(sweep.extents, sources, range);
      SmallVector<std::unique_ptr<Part>> parts;
      for (const auto &consumer : consumers)
        parts.push_back(consumer->open(aligner, task));
      maps.run(sweep.itemSize, aligner, parts);
      for (const auto &part : parts)
        part->finish();
    });
    return llvm::map_to_vector<1>(consumers, std::mem_fn(&Consumer::finish));
  }

  OpenSweep sweep;
  Val isEmpty;
  std::deque<Source> sources;
  Maps maps;
  SmallVector<std::unique_ptr<Consumer>> consumers;
};

} // namespace

Results lowerSweep(SweepOp op, LoweringOptions options, Fallback otherwise) {
  SweepEmitter emitter(op, options);
  Val suits = emitter.suitsData();
  if (!op.getOtherwise().empty())
    return chooseResults(suits, [&] { return emitter.run(); }, otherwise);
  failIf(~suits, ErrorKind::Value, "the fills do not suit a fillz.sweep that has no `otherwise`");
  return emitter.run();
}

} // namespace fillz::lowering
