// How far a body's result stays as it is. Mostly that is as far as all its arguments do, but an
// annihilator decides it for longer, and the other operands need not even be looked at.

#ifndef FILLZ_LIB_CONVERSION_WALK_REACH_H
#define FILLZ_LIB_CONVERSION_WALK_REACH_H

#include "Nests/Evaluation.h"
#include "Nests/NestInfo.h"

namespace fillz::lowering {

/// What holds for a value along one loop, from the current coordinate on.
struct Fact {
  /// The value, as a function of the inner loops, is the same up to here; absent if it never is.
  Val until;
  /// Whether it is also the same over the inner loops, and is what the bindings compute.
  Val isKnown = false;
};

struct Facts {
  /// The current coordinate, and the end of the loop.
  Val here, end;
  llvm::SmallVector<Fact> indices, inputs;
  Fact state;
};

/// Whether some of the body's arguments can decide its result without the others. The strategy
/// `gallop` then searches past the segments of those others.
bool hasAnnihilator(const NestInfo &nest);

/// The fact about all of the body's roots. Where its condition is false, the others do not count.
Fact reachOf(const Evaluator &evaluator, const Bindings &bindings, const Facts &facts,
             bool usesAnnihilators);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_REACH_H
