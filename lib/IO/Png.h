#ifndef FILLZ_LIB_IO_PNG_H
#define FILLZ_LIB_IO_PNG_H

#include "Fillz/Runtime/Tensor.h"

#include <string>

namespace fillz::io {

/// Red, green, blue and opacity.
using Colour = std::array<uint8_t, 4>;

/// Like `save` to a .png file, for a `uint8` matrix of indices into a palette of 1 to 256 colours.
void savePngWithPalette(const std::string &path, const Tensor &indices,
                        std::span<const Colour> palette);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_PNG_H
