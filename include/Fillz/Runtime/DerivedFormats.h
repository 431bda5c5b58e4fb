#ifndef FILLZ_RUNTIME_DERIVEDFORMATS_H
#define FILLZ_RUNTIME_DERIVEDFORMATS_H

// The format of a result whose dimensions differ from its operand's. A compressed operand gives a
// compressed result. These rules are internal, for the front end and fillz-propagate-formats.

#include "Fillz/Runtime/Format.h"

#include <vector>

namespace fillz {

/// Throws past `maxRank`.
void checkRank(size_t rank);

/// Dimension k becomes `targets[k]`, or goes if that is -1. New dimensions are dense.
Format rearrangedFormat(const Format &format, const std::vector<int> &targets, unsigned rank);

Format reshapedFormat(const Format &format, Shape from, Shape to);

} // namespace fillz

#endif // FILLZ_RUNTIME_DERIVEDFORMATS_H
