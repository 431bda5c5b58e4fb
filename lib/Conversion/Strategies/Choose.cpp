// The one place where the way to compute a nest is chosen.

#include "Strategies/Choose.h"

#include "Fillz/Transforms/Nest.h"
#include "Nests/Repeat.h"
#include "Nests/Strategies.h"
#include "Passes.h"
#include "Streams/Sweep.h"
#include "Walk/Ends.h"
#include "Walk/Overlay.h"
#include "Walk/Reach.h"
#include "Walk/Reduce.h"

#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_CHOOSESTRATEGIES
#include "Fillz/Conversion/Passes.h.inc"

namespace {

using Test = bool (*)(const NestInfo &);

struct Rule {
  Strategies strategy;
  /// Whether the strategy can compute the nest.
  Test isPossible;
  /// Whether it is then taken without being forced. Null stands for always.
  Test pays = nullptr;
  /// For a strategy that computes a whole nest: whether some data makes it yield to the walk.
  Test mayDecline = nullptr;
};

bool always(const NestInfo &) { return true; }

bool hasTile(const NestInfo &nest, bool isForced) {
  return llvm::any_of(nest.accesses,
                      [&](const Access &access) { return suitsTile(nest, access, isForced); });
}

/// Items move one at a time in a merge, but in bulk in an overlay. And a single input that is
/// sparse, or that is only copied from, needs no merging.
bool mergePays(const NestInfo &nest) {
  if (*findRunLoop(nest) + 1 < nest.numLoops())
    return !Overlay::findLead(nest);
  if (nest.accesses.size() == 1 && readsCutRows(nest) && Overlay::findLead(nest))
    return false;
  auto changes = [](const Access &access) { return !access.isInvariant(); };
  return !nest.layout.hasFill() ||
         (llvm::count_if(nest.accesses, changes) > 1 && nest.body.hasVectorForm());
}

/// With one input there is nothing to search past, and a closed form takes each run in one step.
bool gallopPays(const NestInfo &nest) {
  auto isRead = [&](unsigned loop) { return nest.body.usesIndex(loop); };
  return nest.accesses.size() > 1 || nest.body.hasCondition || !hasClosedForm(nest) ||
         llvm::any_of(llvm::seq(nest.numLoops() - 1), isRead);
}

bool hasSpans(const NestInfo &nest) {
  return llvm::any_of(nest.accesses, [](const Access &access) {
    const Layout &layout = access.layout;
    return layout.rank() > 0 && !layout.levelFormat(layout.rank() - 1).listsRuns();
  });
}

/// These compute a whole nest, and the first that suits is taken.
constexpr Rule wholeRules[] = {{Strategies::Values, suitsValues, nullptr, valuesMayDecline},
                               {Strategies::OwnMerge, suitsOwnMerge, nullptr, always},
                               {Strategies::Merge,
                                [](const NestInfo &nest) { return findRunLoop(nest).has_value(); },
                                mergePays, mergeMayDecline},
                               {Strategies::PrefixSums, suitsPrefixSums, nullptr, always},
                               {Strategies::Panels, suitsPanels, nullptr, always}};

/// Each of these that suits refines the walk.
constexpr Rule walkRules[] = {
    {Strategies::Entries, suitsEntries},
    {Strategies::Gallop, hasAnnihilator, gallopPays},
    {Strategies::Cycles, suitsCycles},
    {Strategies::Tiles, [](const NestInfo &nest) { return hasTile(nest, /*isForced=*/true); },
     [](const NestInfo &nest) { return hasTile(nest, /*isForced=*/false); }},
    // Between the ends of another input's runs lie too few runs to copy in bulk.
    {Strategies::Overlay, [](const NestInfo &nest) { return Overlay::findLead(nest).has_value(); },
     [](const NestInfo &nest) { return !nest.layout.isRowsOfRuns() || nest.accesses.size() == 1; }},
    {Strategies::Ends, suitsEnds},
    {Strategies::ClosedForm, hasClosedForm},
    {Strategies::NarrowSums, suitsNarrowSums, hasSpans},
    {Strategies::Guard, [](const NestInfo &nest) { return bool(findGuard(nest)); }}};

const Rule *chooseWhole(const NestInfo &nest, const Wishes &wishes) {
  auto has = [](Strategies all, const Rule &rule) {
    return bitEnumContainsAny(all, rule.strategy);
  };
  auto isAllowed = [&](const Rule &rule) {
    // A merge takes the index of its runs' loop only in a closed form.
    return !has(wishes.off, rule) && rule.isPossible(nest) &&
           !(bitEnumContainsAny(wishes.off, Strategies::ClosedForm) && hasClosedForm(nest));
  };
  for (const Rule &rule : wholeRules)
    if (has(wishes.forced, rule) && isAllowed(rule))
      return &rule;
  // A forced refinement of the walk brings the walk along.
  auto needsWalk = [&](const Rule &rule) {
    return has(wishes.forced, rule) && rule.strategy != Strategies::ClosedForm &&
           rule.isPossible(nest);
  };
  if (bitEnumContainsAny(wishes.forced, Strategies::Walk) || llvm::any_of(walkRules, needsWalk))
    return nullptr;
  for (const Rule &rule : wholeRules)
    if (isAllowed(rule) && (!rule.pays || rule.pays(nest)))
      return &rule;
  return nullptr;
}

} // namespace

std::string Wishes::parse(StringRef list) {
  for (StringRef wish : llvm::split(list, ',')) {
    StringRef name = wish.trim();
    if (name.empty())
      continue;
    bool isOff = name.consume_front("-");
    name.consume_front("+");
    std::optional<Strategies> strategy = symbolizeStrategies(name);
    if (!strategy)
      return ("no strategy '" + name + "'; write +name or -name, with a name from " +
              stringifyStrategies(~Strategies::None))
          .str();
    if (isOff && strategy == Strategies::Walk)
      return "the walk cannot be turned off, since it takes what other strategies decline";
    off = bitEnumSet(off, *strategy, isOff);
    forced = bitEnumSet(forced, *strategy, !isOff);
  }
  return {};
}

static bool isScheduled(CoiterateOp op, const Layout &layout) {
  if (layout.isDense() || isa<KeepOp>(op.getSink()))
    return true;
  if (isa<ScatterOp>(op.getSink()))
    return layout.isRowsOfRuns() || layout.count(&LevelFormat::hasGaps) == layout.rank();
  return llvm::all_of(llvm::seq(std::max(layout.rank(), 2U) - 1), [&](unsigned level) {
    return op.getResultMap().getDimPosition(layout.dim(level)) == level;
  });
}

LogicalResult lowering::checkScheduled(CoiterateOp op) {
  for (Value result : op.getResults())
    if (!isScheduled(op, Layout(result)))
      return op.emitOpError("writes a compressed result out of order; run fillz-schedule first");
  return success();
}

Strategies lowering::possibleOf(Strategies strategies, const NestInfo &nest) {
  for (const Rule &rule : llvm::concat<const Rule>(wholeRules, walkRules))
    if (bitEnumContainsAny(strategies, rule.strategy) && !rule.isPossible(nest))
      strategies = bitEnumClear(strategies, rule.strategy);
  return strategies;
}

Strategies lowering::chooseStrategies(const NestInfo &nest, const Wishes &wishes) {
  const Rule *whole = chooseWhole(nest, wishes);
  Strategies chosen = whole ? whole->strategy : Strategies::None;
  if (whole && !whole->mayDecline(nest))
    return bitEnumSet(chosen, Strategies::ClosedForm, hasClosedForm(nest));
  for (const Rule &rule : walkRules)
    if (!bitEnumContainsAny(wishes.off, rule.strategy) && rule.isPossible(nest) &&
        (bitEnumContainsAny(wishes.forced, rule.strategy) || !rule.pays || rule.pays(nest)))
      chosen = chosen | rule.strategy;
  return chosen | Strategies::Walk;
}

namespace {
struct ChooseStrategiesPass : impl::ChooseStrategiesBase<ChooseStrategiesPass> {
  using Base::Base;

  NestInfo describe(CoiterateOp op) {
    return {op, llvm::to_vector(llvm::seq(op.getNumResults())), strict};
  }

  void runOnOperation() override {
    ModuleOp module = getOperation();
    Wishes wishes;
    if (std::string error = wishes.parse(strategies); !error.empty()) {
      emitError(module.getLoc(), error);
      return signalPassFailure();
    }
    if (failed(checkTensorTypes(module)))
      return signalPassFailure();
    module.walk([](CoiterateOp op) {
      if (!op.getStrategies() && !isFallback(op))
        splitResults(op);
    });
    SetVector<Block *> blocks;
    WalkResult result = module.walk([&](CoiterateOp op) -> WalkResult {
      if (op.getStrategies())
        return success();
      if (failed(checkScheduled(op)))
        return failure();
      NestInfo nest = describe(op);
      nest.forced = wishes.forced;
      op.setStrategies(chooseStrategies(nest, wishes));
      if (Strategies forced = *op.getStrategies() & wishes.forced; forced != Strategies::None)
        op.setForced(forced);
      blocks.insert(op->getBlock());
      return success();
    });
    if (result.wasInterrupted())
      return signalPassFailure();
    if (!bitEnumContainsAny(wishes.off, Strategies::Together))
      for (Block *block : blocks)
        joinSiblings(*block, strict);
    unsigned number = 0;
    if (explain)
      module.walk([&](CoiterateOp op) { explainNest(describe(op), ++number); });
  }
};
} // namespace

} // namespace fillz
