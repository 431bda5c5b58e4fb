#ifndef FILLZ_LIB_FORMATS_WIDTHS_H
#define FILLZ_LIB_FORMATS_WIDTHS_H

#include <cstddef>
#include <cstdint>

namespace fillz {

/// Calls `visitor` with a zero of the unsigned type of 1, 2, 4 or 8 bytes.
template <typename Visitor>
decltype(auto) withWidth(size_t bytes, Visitor &&visitor) {
  if (bytes == 1)
    return visitor(uint8_t{});
  if (bytes == 2)
    return visitor(uint16_t{});
  if (bytes == 4)
    return visitor(uint32_t{});
  return visitor(uint64_t{});
}

constexpr bool fitsWidth(uint64_t value, unsigned bits) { return bits >= 64 || value >> bits == 0; }

} // namespace fillz

#endif // FILLZ_LIB_FORMATS_WIDTHS_H
