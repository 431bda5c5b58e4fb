#ifndef FILLZ_IO_SLABFILE_H
#define FILLZ_IO_SLABFILE_H

// A .fz file a slab at a time, for tensors that need not fit in memory. A slab is a range of the
// dimension that the first level stores. Errors are as in TensorFile.h.

#include "Fillz/Runtime/Tensor.h"

#include <functional>

namespace fillz::io {

/// An open .fz file. Several threads may read at once.
class SlabFile {
public:
  /// Reads the index. A file of version 1, a gzipped one and a pipe are read whole, as one slab.
  explicit SlabFile(const std::string &path);
  ~SlabFile();

  ElementType elementType() const;
  const Format &format() const;
  Shape shape() const;

  /// The first coordinate of each slab, and the extent.
  std::span<const int64_t> bounds() const;
  /// Differs between files of different content. Empty for a file that was read whole.
  std::string checksum() const;

  /// The slabs from `first` up to `end`, as one tensor.
  Tensor read(size_t first, size_t end) const;

private:
  struct State;
  std::unique_ptr<State> state;
};

/// Writes a .fz file from the parts that `next` gives on this thread, until it gives no tensor.
/// They must be stored alike, with widths that suit `shape`, and add up to it along their first
/// level. An existing file is replaced only once the new one is whole.
void saveSlabs(const std::string &path, Shape shape, const std::function<Tensor()> &next,
               std::string_view codec = "auto");

} // namespace fillz::io

#endif // FILLZ_IO_SLABFILE_H
