#ifndef FILLZ_LIB_IO_ENTRIES_H
#define FILLZ_LIB_IO_ENTRIES_H

// What the text formats share: lists of coordinates with a value each, to and from tensors.

#include "Segments.h"
#include "TextWriter.h"

namespace fillz::io {

/// A list that grows without copying once it is large, within the limits on buffers.
template <typename T>
class List {
public:
  void push(T value) {
    if ((count + 1) * sizeof(T) > buffer.size())
      buffer.resize(std::max<size_t>(2 * count, 64), sizeof(T));
    buffer.asMutable<T>()[count++] = value;
  }
  std::span<const T> view() const { return buffer.as<T>().first(count); }

private:
  Buffer buffer;
  size_t count = 0;
};

/// Entries in any order. `T` is `int64_t`, `uint64_t`, `double` or `std::complex<double>`.
template <typename T>
struct Entries {
  /// A row for each entry, with a column for each dimension, counted from 0.
  List<int64_t> coordinates;
  List<T> values;

  /// Adds up duplicates in the order given. `format` is CSR or COO.
  Tensor build(ElementType type, std::string_view format, Shape shape) const;
};

/// Passes on the coordinates and the position of each entry of a tensor in its format for
/// streaming. Zeros are entries only where a sparse tensor without repeats stores them.
void forEachEntry(const Tensor &tensor, const std::function<void(Shape, size_t)> &visit);

/// How many those are, or INT64_MAX, at a cost that follows the stored size.
int64_t countEntries(const Tensor &tensor);

/// A bound from below on the text of those entries, where they may outnumber the stored values.
double leastBytesOfEntries(const Tensor &tensor);

/// Writes a line of `coordinates`, counted from 1, and the value at `position`. A float is written
/// so that it reads back exactly as a double.
void writeEntry(TextWriter &writer, Shape coordinates, ElementType type, const std::byte *values,
                size_t position);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_ENTRIES_H
