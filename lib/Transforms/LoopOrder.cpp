// Chooses the order of a nest's loops from what each tensor's levels ask for.

#include "NestUtils.h"
#include "Schedule.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;

namespace fillz {
namespace {

/// Pairs of an outer and an inner loop.
using Wishes = SmallVector<std::pair<unsigned, unsigned>>;

/// A partial order of loops, kept transitively closed.
class Precedence {
public:
  explicit Precedence(unsigned loops) : outer(loops, llvm::BitVector(loops)) {}

  /// Adds all of the wishes, or none if they would close a cycle.
  bool grant(const Wishes &wishes) {
    auto next = outer;
    for (auto [first, second] : wishes) {
      if (first == second)
        continue;
      if (next[first][second])
        return false;
      llvm::BitVector added = next[first];
      added.set(first);
      for (auto [loop, around] : llvm::enumerate(next))
        if (loop == second || around[second])
          around |= added;
    }
    outer = next;
    return true;
  }

  /// The order that is closest to the written one.
  SmallVector<unsigned> sorted() const {
    SmallVector<unsigned> order;
    llvm::BitVector waiting(outer.size(), true);
    while (waiting.any()) {
      unsigned loop = *llvm::find_if(waiting.set_bits(),
                                     [&](unsigned k) { return !outer[k].anyCommon(waiting); });
      waiting.reset(loop);
      order.push_back(loop);
    }
    return order;
  }

private:
  SmallVector<llvm::BitVector> outer;
};

struct Candidate {
  Wishes wishes;
  double cost;
  SmallVector<unsigned> *conflicts;
  unsigned index;
};

} // namespace

static Wishes inSequence(ArrayRef<unsigned> loops) {
  return llvm::to_vector(
      llvm::map_range(llvm::zip(loops, llvm::drop_begin(loops, !loops.empty())), [](auto pair) {
        return std::pair<unsigned, unsigned>(std::get<0>(pair), std::get<1>(pair));
      }));
}

/// A level is walked after its parent is found. Dense levels can be found in any order, so they
/// wish for nothing unless `everyLevel`.
static Wishes levelWishes(const Layout &layout, ArrayRef<AffineExpr> subscripts, bool everyLevel) {
  Wishes wishes;
  SmallVector<unsigned> above;
  for (unsigned level : llvm::seq(layout.rank())) {
    SmallVector<unsigned> loops = loopsOf(subscripts[layout.dim(level)]);
    llvm::erase_if(loops, [&](unsigned loop) { return llvm::is_contained(above, loop); });
    if (everyLevel || layout.level(level) != LevelType::Dense)
      for (unsigned outer : above)
        for (unsigned inner : loops)
          wishes.emplace_back(outer, inner);
    above.append(loops);
  }
  return wishes;
}

/// A compressed result is appended in order. Only its last level can gather values that arrive out
/// of order, in a workspace, and not if that would be the whole result.
static Wishes resultWishes(const Layout &layout, const Nest &nest) {
  Wishes wishes = levelWishes(layout, nest.resultSubscripts, /*everyLevel=*/true);
  unsigned lastOuter = layout.dim(std::max(layout.rank(), 2U) - 2);
  for (unsigned reduced : nest.reducedLoops())
    wishes.emplace_back(loopsOf(nest.resultSubscripts[lastOuter]).front(), reduced);
  return wishes;
}

/// What the terminator's meaning fixes.
static Wishes sinkWishes(CoiterateOp op, const Nest &nest, bool strict) {
  Operation *sink = op.getSink();
  auto all = llvm::to_vector(llvm::seq(op.getNumLoops()));
  if (isa<FoldOp>(sink))
    return inSequence(nest.reducedLoops());
  if (isa<CarryOp>(sink))
    return llvm::map_to_vector(all, [&](unsigned loop) { return std::pair(loop, all.back()); });
  auto scatter = dyn_cast<ScatterOp>(sink);
  bool inOrder =
      scatter ? !scatter.getCombiner() || (strict && !scatter.getValue().getType().isIntOrIndex())
              : isa<KeepOp>(sink);
  return inOrder ? inSequence(all) : Wishes();
}

static double estimatedSize(const Layout &layout) {
  constexpr double typicalExtent = 1000;
  double size = 1;
  for (int64_t extent : layout.type().getShape())
    size *= ShapedType::isDynamic(extent) ? typicalExtent : double(extent);
  return size;
}

/// A sparse product costs what its terms do only if each row of the result gathers rows of the
/// inputs. Inner products would visit every pair of a row and a column.
static Wishes rowByRowWishes(CoiterateOp op, const Nest &nest) {
  auto isSparseOnly = [](const Layout &layout) { return layout.hasFill() && !layout.hasRepeats(); };
  Layout layout(nest.resultTypes.front());
  if (!isa<ReduceOp>(op.getSink()) || !isSparseOnly(layout) || layout.rank() < 2)
    return {};
  unsigned last = loopsOf(nest.resultSubscripts[layout.dims().back()]).front();
  auto countSparse = [&](bool dependsOnLast) {
    return llvm::count_if(nest.reads, [&](const Read &read) {
      return isSparseOnly(Layout(read.tensor)) && read.dependsOn(last) == dependsOnLast;
    });
  };
  if (countSparse(true) == 0 || countSparse(false) == 0)
    return {};
  Wishes wishes = resultWishes(layout, nest);
  for (unsigned reduced : nest.reducedLoops())
    wishes.emplace_back(reduced, last);
  return wishes;
}

/// A loop of a dense total that moves no compressed input, as over the classes of a one-hot sum, is
/// best innermost: each run is then found once, and updates a vector of totals.
static Wishes vectorOfTotalsWishes(CoiterateOp op, const Nest &nest) {
  Layout layout(nest.resultTypes.front());
  auto isCompressed = [](const Read &read) { return !Layout(read.tensor).isDense(); };
  if (!isa<ReduceOp>(op.getSink()) || !layout.isDense() || layout.rank() == 0 ||
      llvm::none_of(nest.reads, isCompressed))
    return {};
  unsigned last = loopsOf(nest.resultSubscripts[layout.dims().back()]).front();
  constexpr int64_t fewestLanes = 4;
  if (getConstantIntValue(nest.extents[last]).value_or(0) < fewestLanes ||
      llvm::any_of(nest.reads,
                   [&](const Read &read) { return isCompressed(read) && read.dependsOn(last); }))
    return {};
  return llvm::map_to_vector(llvm::seq(op.getNumLoops()),
                             [&](unsigned loop) { return std::pair(loop, last); });
}

LoopOrder chooseLoopOrder(CoiterateOp op, bool strict, bool resultsFirst) {
  Nest nest(op);
  LoopOrder order;
  Precedence precedence(op.getNumLoops());
  precedence.grant(sinkWishes(op, nest, strict));
  precedence.grant(rowByRowWishes(op, nest));

  SmallVector<Candidate> needs, preferences;
  auto consider = [&](const Layout &layout, ArrayRef<AffineExpr> subscripts, Wishes wishes,
                      SmallVector<unsigned> &conflicts, unsigned index) {
    double cost = estimatedSize(layout);
    needs.push_back({std::move(wishes), cost, &conflicts, index});
    preferences.push_back({levelWishes(layout, subscripts, /*everyLevel=*/true), cost});
  };
  for (auto [k, read] : llvm::enumerate(nest.reads)) {
    Layout layout(read.tensor);
    consider(layout, read.subscripts, levelWishes(layout, read.subscripts, /*everyLevel=*/false),
             order.conflictingInputs, k);
  }
  for (auto [k, type] : llvm::enumerate(nest.resultTypes)) {
    Layout layout(type);
    if (!isa<KeepOp, ScatterOp>(op.getSink()))
      consider(layout, nest.resultSubscripts,
               layout.isDense() ? Wishes() : resultWishes(layout, nest), order.conflictingResults,
               k);
  }
  auto costlier = [](const Candidate &a, const Candidate &b) { return a.cost > b.cost; };
  llvm::stable_sort(needs, costlier);
  llvm::stable_sort(preferences, costlier);
  if (resultsFirst)
    std::stable_partition(needs.begin(), needs.end(), [&](const Candidate &need) {
      return need.conflicts == &order.conflictingResults;
    });
  for (const Candidate &need : needs)
    if (!precedence.grant(need.wishes))
      need.conflicts->push_back(need.index);
  for (const Candidate &preference : preferences)
    precedence.grant(preference.wishes);
  precedence.grant(vectorOfTotalsWishes(op, nest));
  order.loops = precedence.sorted();
  return order;
}

SmallVector<unsigned> LoopOrder::dimsInOrder(ArrayRef<AffineExpr> subscripts) const {
  auto depth = [&](unsigned dim) {
    int64_t deepest = -1;
    for (unsigned loop : loopsOf(subscripts[dim]))
      deepest = std::max<int64_t>(deepest, llvm::find(loops, loop) - loops.begin());
    return deepest;
  };
  auto dims = llvm::to_vector(llvm::seq<unsigned>(subscripts.size()));
  llvm::stable_sort(dims, [&](unsigned a, unsigned b) { return depth(a) < depth(b); });
  return dims;
}

SmallVector<unsigned> windowLoops(CoiterateOp op, bool overDense) {
  if (!isa<ReduceOp, FoldOp>(op.getSink()))
    return {};
  Nest nest(op);
  SmallVector<unsigned> reduced = nest.reducedLoops();
  auto slides = [&](unsigned loop, AffineExpr subscript) {
    return subscript.isFunctionOfDim(loop) && !llvm::all_of(loopsOf(subscript), [&](unsigned k) {
             return llvm::is_contained(reduced, k);
           });
  };
  auto isWindow = [&](unsigned loop) {
    return llvm::any_of(nest.reads, [&](const Read &read) {
      return (overDense || !Layout(read.tensor).isDense()) && read.pickers.empty() &&
             llvm::any_of(read.subscripts, [&](AffineExpr e) { return slides(loop, e); });
    });
  };
  if (llvm::none_of(reduced, isWindow))
    return {};
  // A loop of one step, such as that over a single channel, goes with the window.
  return llvm::filter_to_vector(
      reduced, [&](unsigned loop) { return isWindow(loop) || isOneInteger(nest.extents[loop]); });
}

} // namespace fillz
