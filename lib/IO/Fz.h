#ifndef FILLZ_LIB_IO_FZ_H
#define FILLZ_LIB_IO_FZ_H

// A tensor in the .fz container. docs/files.md specifies the metadata.

#include "Codec/Container/Slabs.h"
#include "Formats.h"
#include "Runtime/Slabs.h"

namespace fillz::io {

/// What the metadata says.
struct Description {
  static Description of(const Tensor &tensor);
  static Description parse(ByteView metadata);
  std::vector<uint8_t> metadata() const;

  int64_t thickness() const { return thicknessOf(format, shape); }
  Description withThickness(int64_t thickness) const;
  bool operator==(const Description &) const = default;

  ElementType type{};
  Format format;
  std::vector<int64_t> shape;
};

/// Throws the error for slabs whose thicknesses do not make a tensor of this shape.
[[noreturn]] void refuseThickness(Shape shape);

/// Joins the slabs that `read` passes on. Their thicknesses must add up to `thickness`, which is by
/// default that of the whole tensor.
Tensor joinSlabs(const std::function<void(const codec::SlabAllocator &)> &read,
                 std::optional<int64_t> thickness = std::nullopt);

/// Writes version 2. `saveSlabs` says what `next` gives.
void writeSlabs(const Sink &sink, Shape shape, const std::function<Tensor()> &next,
                std::string_view codecName);

/// Writes version 1, which holds each buffer in one piece.
void writeWhole(const Sink &sink, const Tensor &tensor, std::string_view codecName);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_FZ_H
