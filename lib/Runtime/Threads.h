#ifndef FILLZ_LIB_RUNTIME_THREADS_H
#define FILLZ_LIB_RUNTIME_THREADS_H

#include <functional>

namespace fillz {

/// Runs `work` on this thread and on up to `threads` - 1 others, and returns when all are done.
/// Helpers join only if they are free, so each call of `work` must take tasks until none is left.
/// While it waits for them, this thread calls `idle` now and then. Neither function may throw.
void runTogether(unsigned threads, const std::function<void()> &work,
                 const std::function<void()> &idle);

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_THREADS_H
