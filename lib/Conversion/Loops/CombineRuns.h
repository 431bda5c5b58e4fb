#ifndef FILLZ_LIB_CONVERSION_LOOPS_COMBINERUNS_H
#define FILLZ_LIB_CONVERSION_LOOPS_COMBINERUNS_H

#include "Loops/Plan.h"

namespace fillz::lowering {

/// Whether the inputs are rows of runs, whose values can be combined by vectors.
bool canCombineRuns(const Plan &plan, Combiner combiner);

// Both cover a range of the first loop of a nest that is not empty.

Val reduceRuns(const Plan &plan, Combiner combiner, Range range);
/// Combines each run into the element of a dense result that the body scatters it to, or else into
/// that of its row.
void scatterRuns(const Plan &plan, Combiner combiner, Range range, const BufferRef &result);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_COMBINERUNS_H
