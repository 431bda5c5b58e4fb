#include "Shaders.h"

namespace fillz::vulkan {

std::span<const Shader> shaders() {
#ifdef FILLZ_HAS_SHADERS
  static constexpr uint32_t lzssMatch[] = {
#include "lzss_match.spv.inc"
  };
#ifdef FILLZ_MODE_CODEC
  static constexpr uint32_t modeEncode[] = {
#include "mode_encode.spv.inc"
  };
#endif
  static constexpr Shader all[] = {
      {"lzss_match", lzssMatch},
#ifdef FILLZ_MODE_CODEC
      {"mode_encode", modeEncode},
#endif
  };
  return all;
#else
  return {};
#endif
}

} // namespace fillz::vulkan
