#ifndef FILLZ_LIB_EXECUTIONENGINE_LOADER_H
#define FILLZ_LIB_EXECUTIONENGINE_LOADER_H

#include "Fillz/ExecutionEngine/Kernel.h"

#include <mutex>

namespace fillz {

/// A kernel that is not loaded yet.
struct CompiledKernel {
  Signature signature;
  std::string remarks;
  std::string object;
};

/// Links the object into this process, against the runtime, libm and the compiler's helpers. The
/// code is unloaded with the kernel.
std::shared_ptr<const Kernel> load(CompiledKernel compiled);

/// Held while code is loaded or unloaded.
std::mutex &loaderMutex();

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_LOADER_H
