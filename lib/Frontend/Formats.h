#ifndef FILLZ_FRONTEND_FORMATS_H
#define FILLZ_FRONTEND_FORMATS_H

// The format of a result whose dimensions differ from its operand's. A compressed operand gives a
// compressed result.

#include "Fillz/Frontend/Operations.h"

namespace fillz::frontend {

/// Dimension k becomes `targets[k]`, or goes if that is -1. New dimensions are dense.
Format rearrangedFormat(const Format &format, const std::vector<int> &targets, unsigned rank);

Format reshapedFormat(const Format &format, Shape from, Shape to);

/// Compresses upper levels too where a shape has far more rows than `from`, since each takes
/// memory.
Format withFewRows(const Format &format, Shape shape, const Format &source, Shape from);

/// The format of what is left of a value when `axes` are reduced.
Format reducedFormat(const Value &value, const Axes &axes);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_FORMATS_H
