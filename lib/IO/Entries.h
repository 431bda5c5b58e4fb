#ifndef FILLZ_LIB_IO_ENTRIES_H
#define FILLZ_LIB_IO_ENTRIES_H

// What the text formats share: lists of coordinates with a value each, to and from tensors.

#include "Formats.h"

namespace fillz::io {

/// Entries in any order. `T` is `int64_t`, `uint64_t`, `double` or `std::complex<double>`.
template <typename T>
struct Entries {
  /// A row for each entry, with a column for each dimension, counted from 0.
  std::vector<int64_t> coordinates;
  std::vector<T> values;

  /// Adds up duplicates in the order given. `format` is CSR or COO.
  Tensor build(ElementType type, std::string_view format, Shape shape) const;
};

/// The tensor's own format if `forEachEntry` can walk it, else COO with a fill of zero.
FormatChoice formatWithEntries(const Tensor &tensor);

/// Passes on the coordinates and the position of each stored value. Of a tensor whose levels are
/// all dense, it leaves out the values whose bits are zero.
void forEachEntry(const Tensor &tensor, const std::function<void(Shape, size_t)> &visit);

/// Writes lines of numbers in large pieces.
class EntryWriter {
public:
  EntryWriter(const Sink &sink, std::string header) : sink(sink), text(std::move(header)) {}

  /// A line of `coordinates`, counted from 1, and the value at `position`. A float is written so
  /// that it reads back exactly as a double.
  void write(Shape coordinates, ElementType type, const std::byte *values, size_t position);
  void flush();

private:
  const Sink &sink;
  std::string text;
};

} // namespace fillz::io

#endif // FILLZ_LIB_IO_ENTRIES_H
