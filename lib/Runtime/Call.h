// How a failure leaves generated code: by a jump to the innermost `fillz_rt_run` or parallel task
// of the thread. No frame in between may own anything.

#ifndef FILLZ_LIB_RUNTIME_CALL_H
#define FILLZ_LIB_RUNTIME_CALL_H

#include "Fillz/Runtime/Context.h"
#include "Fillz/Runtime/KernelSupport.h"

namespace fillz {

/// Makes the exception being handled the call's failure, unless it has one already.
void recordException(Context &context) noexcept;

[[noreturn]] void abandonCall();

/// Runs `work`, which may throw, on behalf of a kernel.
template <typename Work>
auto forKernel(Context *context, Work work) {
  try {
    return work();
  } catch (...) {
    recordException(*context);
  }
  abandonCall();
}

/// Like `fillz_rt_create`, but it throws on a failure.
FillzTensor *createTemporary(Context &context, size_t rank, size_t buffers);

/// Hands the exported tensors to the caller if the call succeeded, and frees all others.
void finishTemporaries(Context &context);

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_CALL_H
