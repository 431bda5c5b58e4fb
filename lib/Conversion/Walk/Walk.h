// One loop of a nest. The walk takes the nearest end among its inputs' segments, and hands the
// *step* up to there to a visitor, which knows nothing of formats.

#ifndef FILLZ_LIB_CONVERSION_WALK_WALK_H
#define FILLZ_LIB_CONVERSION_WALK_WALK_H

#include "Levels/LevelWriter.h"
#include "Walk/Cursor.h"

namespace fillz::lowering {

/// What a visitor can do where all inputs repeat with a period.
enum class Cycles : uint8_t {
  /// The visitor must be given every period.
  None,
  /// The visitor multiplies the first period by a whole number of them.
  Whole,
  /// The visitor repeats its output for the first period up to any end.
  Any
};

/// What a visitor can take.
struct WalkOptions {
  bool takesRuns = true;
  /// Whether a step that is no run may have several indices. Only the innermost loop has spans.
  bool takesSpans = false;
  int64_t longestSpan = 1 << 20;
  /// Whether the visitor writes every element of a run, and so takes long over a long one.
  bool expandsRuns = false;
  Cycles cycles = Cycles::None;
  /// Whether a step in the first period must have all inputs at hand, as it must for `Any`.
  bool needsPeriod = false;
  /// A cycle's period is a multiple of this.
  Val period = 1;
  /// Whether a run may cover indices over which the body's index changes.
  bool ignoresIndex = false;
  /// The body's state. A run then says how far it would stay if one step left it unchanged.
  const std::deque<Var> *state = nullptr;
  /// If given, counts the changes of that state, and a period repeats only if it has seen none.
  const Var *changes = nullptr;
  /// The visitor need not be called where the body gives this value.
  Val nothing;
  /// Is told after the loop whether any index was skipped for that reason.
  llvm::function_ref<void(Val)> noteSkipped;
  /// Wraps the visits of entries that are unrolled together.
  llvm::function_ref<void(Action)> unrolled;
  /// Whether the visitor may go past the end of a step.
  bool canOverrun = false;
};

struct Step {
  /// The iteration at `begin`.
  Iteration iteration;
  Val begin, end;
  /// Whether what lies below is the same at every index of the step.
  Val isRun;
  /// Whether, in a run, it is also one value, which the iteration's bindings give.
  Val isKnown = false;
  /// Whether the step lies in the first period of `cycle`.
  Val inCycle = false;
  Pattern cycle{0, 0, 0};

  std::deque<Cursor> *cursors = nullptr;
  llvm::SmallVector<Segment> segments;

  Val length() const { return end - begin; }
  Val endsPeriod(Val reached) const { return inCycle & same(reached, cycle.begin + cycle.period); }
  /// How many times the step counts, with `Cycles::Whole`.
  Val repeats() const;

  /// The width of a vector loop over this span, and the body's arguments in its lanes.
  unsigned vectorWidth(const OpenNest &nest) const;
  Bindings bind(const OpenNest &nest, const Lanes &lanes) const;
};

/// Returns the first index that it has not dealt with, which lies past the step's begin.
using Visitor = llvm::function_ref<Val(const Step &)>;

/// Emits the loop that follows those of `outer`.
void walk(const OpenNest &nest, const Iteration &outer, Range range, const WalkOptions &options,
          Visitor visit);

/// Whether the strategies `entries` and `cycles` could serve some loop of a nest.
bool suitsEntries(const NestInfo &nest);
bool suitsCycles(const NestInfo &nest);

/// The part of `walk` that visits only stored entries, where all gaps give `options.nothing`.
/// Emits `walkSegments` for where they do not.
void walkEntries(const OpenNest &nest, const Iteration &outer, Range range,
                 const WalkOptions &options, Visitor visit, Action walkSegments);

std::deque<Cursor> openCursors(const OpenNest &nest, const Iteration &outer, Jumps jumps);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_WALK_H
