// FROSTT's .tns: a line for each entry, with its indices and its value.

#include "Entries.h"
#include "TextReader.h"

#include <algorithm>

namespace fillz::io {
namespace {

/// The extended form begins with the rank and the number of entries, then the extents. Unlike
/// those of a plain vector, its first three lines do not all have two fields.
bool hasHeader(TextReader reader) {
  if (reader.fieldCount() != 2)
    return false;
  std::string_view rank = reader.field(0);
  if (!reader.nextRecord() || rank != std::to_string(reader.fieldCount()))
    return false;
  return reader.fieldCount() != 2 || (reader.nextRecord() && reader.fieldCount() == 3);
}

Tensor read(const Buffer &content) {
  TextReader reader(content.as<uint8_t>());
  if (!reader.nextRecord())
    reader.fail("the file has no entries, so its shape is unknown");
  std::optional<int64_t> claimed;
  if (hasHeader(reader)) {
    claimed = reader.count(1);
    reader.nextRecord();
  }
  size_t rank = reader.fieldCount() - (claimed ? 0 : 1);
  if (rank == 0)
    reader.expectFields(2, "indices and a value");
  if (rank > maxRank)
    reader.fail("a tensor has at most " + std::to_string(maxRank) + " dimensions");
  std::vector<int64_t> shape(rank);
  if (claimed) {
    for (size_t axis = 0; axis < rank; ++axis)
      shape[axis] = reader.count(axis);
    reader.nextRecord();
  }

  Entries<double> entries;
  std::string contents =
      std::to_string(rank) + (rank == 1 ? " index" : " indices") + " and a value";
  for (; reader.fieldCount() != 0; reader.nextRecord()) {
    reader.expectFields(rank + 1, contents);
    for (size_t axis = 0; axis < rank; ++axis) {
      int64_t coordinate = reader.coordinate(axis, claimed ? shape[axis] : INT64_MAX);
      shape[axis] = std::max(shape[axis], coordinate + 1);
      entries.coordinates.push_back(coordinate);
    }
    reader.read(rank, entries.values.emplace_back());
  }
  if (claimed && std::cmp_not_equal(*claimed, entries.values.size()))
    reader.fail("the file holds " + std::to_string(entries.values.size()) +
                " entries, but its header gives " + std::to_string(*claimed));
  return entries.build(ElementType::Float64, "coo", shape);
}

FormatChoice formatFor(const Tensor &tensor) {
  if (isComplex(tensor.elementType()))
    throw Error(ErrorKind::Type, "a .tns file cannot hold complex numbers");
  if (tensor.rank() == 0 || elementCount(tensor.shape()) == 0)
    refuse("a .tns file cannot hold the shape " + shapeString(tensor.shape()));
  return formatWithEntries(tensor);
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  EntryWriter writer(sink, "");
  std::vector<int64_t> highest(tensor.rank(), -1);
  forEachEntry(tensor, [&](Shape at, size_t position) {
    writer.write(at, tensor.elementType(), tensor.values().data(), position);
    for (size_t axis = 0; axis < at.size(); ++axis)
      highest[axis] = std::max(highest[axis], at[axis]);
  });
  // Readers take the shape from the highest indices, so a zero in the last corner preserves it.
  std::vector<int64_t> corner;
  for (int64_t extent : tensor.shape())
    corner.push_back(extent - 1);
  if (highest != corner)
    writer.write(corner, tensor.elementType(), Scalar().bytes.data(), 0);
  writer.flush();
}

} // namespace

const FileKind frosttFile{".tns", nullptr, read, formatFor, write};

} // namespace fillz::io
