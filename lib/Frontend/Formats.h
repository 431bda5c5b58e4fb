#ifndef FILLZ_FRONTEND_FORMATS_H
#define FILLZ_FRONTEND_FORMATS_H

// The formats of results that depend on their sizes.

#include "Fillz/Frontend/Operations.h"
#include "Fillz/Runtime/DerivedFormats.h"

namespace fillz::frontend {

/// Every row takes memory, so this compresses upper levels too where `shape` has far more rows than
/// the `source` of shape `from` that it is made of.
Format withFewRows(const Format &format, Shape shape, const Format &source, Shape from);

/// The format of what is left of a value when `axes` are reduced.
Format reducedFormat(const Value &value, const Axes &axes);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_FORMATS_H
