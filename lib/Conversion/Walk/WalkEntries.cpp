// The strategy `entries`: the textbook loops over sparse levels, for where the gaps need no visit.

#include "Walk/Reach.h"
#include "Walk/Walk.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class EntryWalker {
public:
  EntryWalker(const OpenNest &nest, const Iteration &outer, Range range, const WalkOptions &options,
              Visitor visit)
      : nest(nest), outer(outer), range(range), options(options), visit(visit),
        cursors(openCursors(nest, outer, Jumps::Mostly)) {
    for (Cursor &cursor : cursors)
      if (cursor.walksEntries())
        sparse.push_back(&cursor);
  }

  /// Whether the body gives nothing wherever all of the sparse inputs have gaps.
  Val gapsGiveNothing() const {
    // With several, an intersection is better off with segments, which gallop.
    bool isUnion = llvm::all_of(cursors, [](const Cursor &cursor) {
      return cursor.walksEntries() || cursor.kind == Cursor::Kind::Fixed;
    });
    bool gallops = nest.uses(Strategies::Gallop) && !nest.forces(Strategies::Entries);
    if (sparse.empty() || (sparse.size() > 1 && (!isUnion || gallops)))
      return false;
    Facts facts{0, 1};
    facts.indices.resize(nest.numLoops());
    for (const Cursor &cursor : cursors) {
      const Input &input = cursor.input;
      Val isKnown = cursor.walksEntries() ? input.fill.isScalar()
                                          : Val(input.isInvariant() && !input.isPadded);
      facts.inputs.push_back({facts.end, isKnown});
    }
    Bindings fills = nest.bindFills();
    Val isKnown = reachOf(nest.evaluator, fills, facts, /*usesAnnihilators=*/true).isKnown;
    if (isKnown.isNever())
      return false;
    Evaluation gap = nest.evaluator.speculate(fills);
    Val given = gap.roots().front();
    return isKnown & same(given, options.nothing) & ~gap.wouldFail;
  }

  void run() {
    for (Cursor *cursor : sparse) {
      Fiber &fiber = cursor->fiber;
      if (!range.end.is(nest.extents[outer.indices.size()]))
        fiber.end = cursor->level().seek(fiber, fiber.begin, range.end);
      if (!range.begin.isNever())
        fiber.begin = cursor->level().seek(fiber, fiber.begin, range.begin);
      cursor->entry = fiber.begin;
    }
    Val visited = sparse.size() == 1 ? followOne(*sparse.front()) : followUnion();
    if (options.noteSkipped)
      options.noteSkipped(visited < range.end - range.begin);
  }

private:
  void visitAt(Val index, function_ref<Node(Cursor &)> nodeOf) {
    Step step{{outer.indices}, index, index + 1, true};
    step.iteration.indices.push_back(index);
    for (Cursor &cursor : cursors)
      step.iteration.nodes.push_back(cursor.walksEntries() ? nodeOf(cursor)
                                                           : cursor.segmentAt(index).node);
    visit(step);
  }

  /// Whether an iteration is so short that the loop's own instructions count.
  bool isTightLoop() const {
    constexpr size_t fewOps = 4;
    auto isCheap = [](const Cursor &cursor) {
      return cursor.walksEntries() || cursor.kind == Cursor::Kind::Fixed ||
             cursor.input.layout.isDense();
    };
    return outer.indices.size() + 1 == nest.numLoops() && nest.isReduced(outer.indices.size()) &&
           isa<ReduceOp>(nest.sink()) && nest.body.ops.size() <= fewOps &&
           llvm::all_of(cursors, isCheap);
  }

  Val followOne(Cursor &driver) {
    auto visitEntry = [&](Val entry) {
      Val index = driver.list().crd.index(entry);
      visitAt(index, [&](Cursor &) { return driver.nodeOfEntry(index, entry, true); });
    };
    Val begin = driver.fiber.begin, end = driver.fiber.end;
    if (isTightLoop()) {
      constexpr int unrolled = 4;
      Val rest = end - ((end - begin) & (unrolled - 1));
      loop(begin, rest, unrolled, [&](Val first) {
        auto visitAll = [&] {
          for (int k = 0; k < unrolled; ++k)
            visitEntry(first + k);
        };
        options.unrolled ? options.unrolled(visitAll) : visitAll();
      });
      loop(rest, end, visitEntry);
      heartbeat(end - begin);
    } else {
      // Counting in batches keeps the count out of the loop over the entries.
      loop(begin, end, stepsPerPoll, [&](Val first) {
        Val count = min(end - first, stepsPerPoll);
        loop(first, first + count, visitEntry);
        heartbeat(count);
      });
    }
    return driver.fiber.end - driver.fiber.begin;
  }

  Val followUnion() {
    Var visited(0);
    auto anyLeft = [&] {
      Val any = false;
      for (Cursor *cursor : sparse)
        any = any | (cursor->entry < cursor->fiber.end);
      return any;
    };
    loopWhile(anyLeft, [&] {
      DenseMap<Cursor *, Val> coordinates;
      Val index;
      for (Cursor *cursor : sparse) {
        Val next = coordinates[cursor] =
            cursor->level().segment(cursor->fiber, cursor->entry, -1).end;
        index = index.exists() ? min(index, next) : next;
      }
      visitAt(index, [&](Cursor &cursor) {
        Val entry = cursor.entry, isStored = same(coordinates[&cursor], index);
        cursor.entry += toIndex(isStored);
        return cursor.nodeOfEntry(index, entry, isStored);
      });
      visited += 1;
      heartbeat(1);
    });
    return visited;
  }

  const OpenNest &nest;
  const Iteration &outer;
  Range range;
  const WalkOptions &options;
  Visitor visit;
  std::deque<Cursor> cursors;
  SmallVector<Cursor *> sparse;
};

} // namespace

bool suitsEntries(const NestInfo &nest) {
  auto hasEntries = [](const Access &access) {
    return !access.isPadded && llvm::any_of(llvm::enumerate(access.subscripts), [&](auto level) {
      const LevelFormat &format = access.layout.levelFormat(level.index());
      return format.hasGaps && !format.isNonUnique && isa<AffineDimExpr>(level.value());
    });
  };
  bool canSkip = isa<AppendOp>(nest.sink()) ? nest.layout.hasFill()
                                            : isa<ReduceOp, KeepOp, ScatterOp>(nest.sink());
  return canSkip && llvm::any_of(nest.accesses, hasEntries);
}

void walkEntries(const OpenNest &nest, const Iteration &outer, Range range,
                 const WalkOptions &options, Visitor visit, Action walkSegments) {
  if (!options.nothing.exists() || !nest.uses(Strategies::Entries))
    return walkSegments();
  Val skipsGaps = EntryWalker(nest, outer, range, options, visit).gapsGiveNothing();
  // Two versions of an outer loop would double all that it holds.
  if (!skipsGaps.constant() && outer.indices.size() + 1 < nest.numLoops())
    return walkSegments();
  when(skipsGaps, [&] { EntryWalker(nest, outer, range, options, visit).run(); }, walkSegments);
}

} // namespace fillz::lowering
