// The remarks that say how a nest is computed.

#include "Strategies/Choose.h"

#include "Fillz/Transforms/Nest.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz::lowering {

constexpr std::pair<Strategies, StringLiteral> meanings[] = {
    {Strategies::Values, "computes on the stored values alone, and leaves the levels as they are"},
    {Strategies::OwnMerge, "lets the inputs' common format align their values"},
    {Strategies::Merge, "aligns the inputs' runs or entries a vector at a time, as streams"},
    {Strategies::PrefixSums, "multiplies each run by a difference of the vector's prefix sums"},
    {Strategies::Panels, "multiplies dense matrices a block at a time, in registers"},
    {Strategies::Walk, "steps from each end of an input's segment to the next"},
    {Strategies::Together, "computes all results in one pass over the inputs"},
    {Strategies::Entries, "visits only stored entries, where the gaps contribute nothing"},
    {Strategies::Gallop, "searches past the other inputs where one decides the result"},
    {Strategies::Cycles, "computes one period where all inputs repeat"},
    {Strategies::Tiles, "expands short segments a few kilobytes at a time, for a vector loop"},
    {Strategies::Overlay, "copies one input's entries in bulk where the others are constant"},
    {Strategies::Ends, "moves the ends of one input's runs, for a pad or a stride"},
    {Strategies::ClosedForm, "combines a run from its two ends, although the body reads its index"},
    {Strategies::NarrowSums, "sums small integers in narrow lanes before it widens them"},
    {Strategies::Guard, "skips what fails the one condition under which the state changes"}};

static std::string formatText(Value tensor) { return Layout(tensor).Format::str(); }

/// Whether a tensor leaves its function, as it is or with another type.
static bool isReturned(Value tensor) {
  return llvm::any_of(tensor.getUsers(), [](Operation *user) {
    return isa<tensor::CastOp>(user) ? isReturned(user->getResult(0)) : isa<func::ReturnOp>(user);
  });
}

/// The work that a reader of the program would not expect, whatever the strategy.
static SmallVector<std::string> extraWork(const NestInfo &nest) {
  SmallVector<std::string> notes;
  const Layout &layout = nest.layout;
  bool readsCompressed =
      llvm::any_of(nest.accesses, [](auto &one) { return !one.layout.isDense(); });
  if (isa<AppendOp>(nest.sink()) && nest.body.ops.empty() && nest.accesses.size() == 1 &&
      nest.accesses[0].layout.rank() == layout.rank() &&
      nest.accesses[0].layout.levels() != layout.levels())
    notes.emplace_back("conversion: from " + formatText(nest.accesses[0].source));
  if (isa<ScatterOp>(nest.sink()) && !layout.isDense())
    notes.emplace_back("sort: the entries arrive out of order, so they are listed and sorted");
  else if (!layout.isDense() && !isa<KeepOp>(nest.sink()) && nest.firstReduced() < layout.rank())
    notes.emplace_back("dense temporary: one row of the result, whose values arrive out of order");
  if (readsCompressed && layout.isDense() && layout.rank() > 0) {
    if (llvm::none_of(nest.op->getResults(), isReturned))
      notes.emplace_back("dense temporary: the result is dense, and only later steps read it");
    else if (layout.rank() == nest.numLoops() && !isa<ScatterOp, KeepOp>(nest.sink()))
      notes.emplace_back("expansion: the result is dense, so it holds every element");
  }
  auto isUsed = [](Value result) { return !result.use_empty(); };
  if (llvm::count_if(nest.op->getResults(), isUsed) > 1 && !nest.uses(Strategies::Together))
    notes.emplace_back("apart: each result that is used has loops of its own");
  return notes;
}

void explainNest(const NestInfo &nest, unsigned number) {
  Location loc = nest.op->getLoc();
  std::string name = "nest " + std::to_string(number);
  auto inputs = llvm::map_range(nest.accesses, [](const Access &access) {
    return describeTensor(access.source, "a temporary") + " (" + formatText(access.source) + ")";
  });
  emitRemark(loc) << name << ": " << nest.sink()->getName().stripDialect() << " over "
                  << nest.numLoops() << (nest.numLoops() == 1 ? " loop" : " loops") << ", from "
                  << (nest.accesses.empty() ? "no tensor" : llvm::join(inputs, " and ")) << " to "
                  << llvm::join(llvm::map_range(nest.op->getResults(), formatText), " and ");
  bool backsUp = nest.uses(Strategies::Values | Strategies::OwnMerge | Strategies::Merge |
                           Strategies::PrefixSums | Strategies::Panels);
  for (auto [strategy, meaning] : meanings)
    if (nest.uses(strategy))
      emitRemark(loc) << name << ": " << stringifyStrategies(strategy)
                      << (nest.forces(strategy) ? " (forced): " : ": ")
                      << (strategy == Strategies::Walk && backsUp
                              ? "for data that does not suit the above, "
                              : "")
                      << meaning;
  for (const std::string &note : extraWork(nest))
    emitRemark(loc) << name << ": " << note;
}

} // namespace fillz::lowering
