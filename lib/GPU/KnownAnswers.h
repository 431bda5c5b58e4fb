#ifndef FILLZ_LIB_GPU_KNOWNANSWERS_H
#define FILLZ_LIB_GPU_KNOWNANSWERS_H

#include "Fillz/Codec/Accelerator.h"

#include <string>

namespace fillz::vulkan {

/// Throws an `Error` that names the device unless it encodes a fixed sample as the CPU does.
void checkKnownAnswer(codec::Accelerator &device, const std::string &name,
                      const codec::Codec &codec);

} // namespace fillz::vulkan

#endif // FILLZ_LIB_GPU_KNOWNANSWERS_H
