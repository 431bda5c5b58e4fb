#ifndef FILLZ_LIB_GPU_SHADERS_H
#define FILLZ_LIB_GPU_SHADERS_H

#include <cstdint>
#include <span>

namespace fillz::vulkan {

enum class Kernel : uint8_t { LzssMatch, ModeEncode };

struct Shader {
  const char *entryPoint;
  std::span<const uint32_t> spirv;
};

/// The SPIR-V that the build generated, indexed by `Kernel`. A build without the compiler has none,
/// and one without the mode codec only the first.
std::span<const Shader> shaders();

} // namespace fillz::vulkan

#endif // FILLZ_LIB_GPU_SHADERS_H
