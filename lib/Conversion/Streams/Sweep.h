// What the passes need of streams: which nests can become sweeps, and the code of a sweep.

#ifndef FILLZ_LIB_CONVERSION_STREAMS_SWEEP_H
#define FILLZ_LIB_CONVERSION_STREAMS_SWEEP_H

#include "Nests/Results.h"

namespace fillz::lowering {

/// The strategy `merge`: whether a nest can become a sweep, and along which loop its runs then lie.
std::optional<unsigned> findRunLoop(const NestInfo &nest);
/// Whether that sweep would need the nest in its `otherwise` region.
bool mergeMayDecline(const NestInfo &nest);
/// Whether a nest that suits a merge may leave out the ends of rows, or rows between others.
bool readsCutRows(const NestInfo &nest);

/// Fails, with a diagnostic, unless the sweep's tensors can stream.
mlir::LogicalResult checkSweep(SweepOp op);
Results lowerSweep(SweepOp op, LoweringOptions options, Fallback otherwise);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_SWEEP_H
