#ifndef FILLZ_FRONTEND_CHECKS_H
#define FILLZ_FRONTEND_CHECKS_H

// Checks that run in the kernel. Each is written only where the shapes allow it to fail.

#include "Node.h"

namespace fillz::frontend {

/// For extents of which at least one depends on the data. Such an extent never broadcasts.
void requireSameExtent(Function &function, const Extent &first, const Extent &second);

/// Kernels hold an index as a signed number, and would report a larger one as negative.
void requireSignedIndex(const Value &index);

/// Negative indices count from the end.
void requireInBounds(const Value &index, const Extent &extent, unsigned axis);

/// Whether `axes` span more elements than an `Int64` can count.
bool outnumbersInt64(const Value &value, const Axes &axes);
/// Compares integers with the same figures in floating point, which does not wrap around.
void requireNoWrap(const Value &exact, const Value &rounded, std::string_view what);

// A compressed result grows a run at a time. These refuse one that is sure to outgrow the machine.

/// For the coordinates of the true elements of `mask`.
void requireRoomForCoordinates(const Value &mask);
void requireRoomForRunningSums(const Value &terms, unsigned axis, const Format &format);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_CHECKS_H
