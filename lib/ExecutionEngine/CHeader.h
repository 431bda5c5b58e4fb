#ifndef FILLZ_LIB_EXECUTIONENGINE_CHEADER_H
#define FILLZ_LIB_EXECUTIONENGINE_CHEADER_H

#include "Fillz/ExecutionEngine/Signature.h"
#include "Target.h"

namespace fillz {

/// Declares kernels for C: a typed function `<name>_kernel` and the layouts of its tensors.
std::string writeCHeader(std::span<const Signature> kernels, const TargetCpu &target);

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_CHEADER_H
