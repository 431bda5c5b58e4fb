// The strategies that compute a whole nest without the walk or streams. Each has a test, which
// emits nothing, and a function that emits its code.

#ifndef FILLZ_LIB_CONVERSION_NESTS_STRATEGIES_H
#define FILLZ_LIB_CONVERSION_NESTS_STRATEGIES_H

#include "Nests/Results.h"

namespace fillz::lowering {

/// `values`: vector loops over the stored values, which leave the levels alone.
bool suitsValues(const NestInfo &nest);
/// Whether the data may yet turn out not to suit that.
bool valuesMayDecline(const NestInfo &nest);
Results computeOnValues(const OpenNest &nest, Fallback fallback);

/// `own_merge`: operands and result in one format, which knows how to align their values.
bool suitsOwnMerge(const NestInfo &nest);
Results mergeByFormat(const OpenNest &nest, Fallback fallback);

/// `panels`: a product of dense matrices, or of stacks of them.
bool suitsPanels(const NestInfo &nest);
Results multiplyByPanels(const OpenNest &nest, Fallback fallback);

/// `prefix_sums`: rows of integer runs times a vector.
bool suitsPrefixSums(const NestInfo &nest);
Results multiplyByPrefixSums(const OpenNest &nest, Fallback fallback);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_STRATEGIES_H
