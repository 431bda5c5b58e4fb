#ifndef FILLZ_RUNTIME_SORT_H
#define FILLZ_RUNTIME_SORT_H

#include <cstdint>

namespace fillz {

/// `fillz_rt_sort` for callers that are not kernels: it throws if memory runs out.
void sortRows(const int64_t *rows, int64_t count, int64_t columns, int64_t *order);

} // namespace fillz

#endif // FILLZ_RUNTIME_SORT_H
