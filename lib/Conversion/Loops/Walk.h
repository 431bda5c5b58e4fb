// One loop of a nest. It takes the nearest end among its inputs' segments and hands the stretch up
// to there to a visitor, which need know nothing of formats.

#ifndef FILLZ_LIB_CONVERSION_LOOPS_WALK_H
#define FILLZ_LIB_CONVERSION_LOOPS_WALK_H

#include "Levels/LevelWriter.h"
#include "Loops/Cursor.h"

namespace fillz::lowering {

/// What a visitor does where the inputs repeat with a period, after it has seen the first.
enum class Cycles : uint8_t {
  /// It sees the others too.
  None,
  /// It multiplies by a whole number of periods.
  Whole,
  /// It repeats its output up to any end.
  Any
};

/// What a visitor can take.
struct WalkOptions {
  bool takesRuns = true;
  /// Only for the innermost loop. Without this, a step that is no run has one index.
  bool takesSpans = false;
  int64_t longestSpan = 1 << 20;
  Cycles cycles = Cycles::None;
  /// A cycle's period is a multiple of this.
  Val period = 1;
  /// Whether a run may cover a stretch in which the body's index changes.
  bool ignoresIndex = false;
  /// The body's state. A run then says how far it would stay if one step left it unchanged.
  const std::deque<Var> *state = nullptr;
  /// If the body gives this, the visitor need not be called. It is told whether that happened.
  Val nothing;
  llvm::function_ref<void(Val)> noteSkipped;
  /// Wraps the visits of an unrolled group of entries.
  llvm::function_ref<void(Action)> group;
  /// Whether the visitor may go past the end of a step.
  bool canOverrun = false;
};

struct Step {
  /// At `begin`.
  Point point;
  Val begin, end;
  /// Whether what lies below is the same at every index of the step.
  Val isRun;
  /// Whether, in a run, it is also one value, which the point's bindings give.
  Val isKnown = false;
  /// Whether the step lies in the first period of `cycle`.
  Val inCycle = false;
  Group cycle{0, 0, 0};

  std::deque<Cursor> *cursors = nullptr;
  llvm::SmallVector<Piece> pieces;

  Val length() const { return end - begin; }
  Val endsPeriod(Val reached) const { return inCycle & same(reached, cycle.begin + cycle.period); }
  /// How many times the step counts, with `Cycles::Whole`.
  Val repeats() const;

  /// The width of a vector loop over this span, and the body's arguments in its lanes.
  unsigned vectorWidth(const Plan &plan) const;
  Bindings bind(const Plan &plan, const Lanes &lanes) const;
};

/// Returns the first index that it has not dealt with, which lies past the step's begin.
using Visitor = llvm::function_ref<Val(const Step &)>;

/// Emits the loop that follows those of `outer`.
void walk(const Plan &plan, const Point &outer, Range range, const WalkOptions &options,
          Visitor visit);

/// The part of `walk` that visits only stored entries, where all gaps give `options.nothing`.
/// Emits `walkSegments` for where they do not.
void walkEntries(const Plan &plan, const Point &outer, Range range, const WalkOptions &options,
                 Visitor visit, Action walkSegments);

std::deque<Cursor> openCursors(const Plan &plan, const Point &outer, Jumps jumps);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_WALK_H
