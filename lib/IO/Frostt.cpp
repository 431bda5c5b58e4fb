// FROSTT's .tns: a line for each entry, with its indices and its value.

#include "Entries.h"
#include "TextReader.h"

namespace fillz::io {
namespace {

/// Moves to the first record, and returns whether a comment above it announces the extended form.
bool skipComments(TextReader &reader) {
  bool isAnnounced = false;
  while (reader.nextLine()) {
    if (reader.field(0).find_first_of("#%;") != 0)
      break;
    isAnnounced |= lowerCase(reader.text()).find("extended frostt") != std::string::npos;
  }
  reader.dropComment();
  return isAnnounced;
}

class Parser {
public:
  Parser(Input &input, Warnings &warnings) : reader(input), warnings(warnings) {}

  Tensor parse() {
    bool isAnnounced = skipComments(reader);
    if (reader.fieldCount() == 0)
      reader.fail("the file has no entries, so its shape is unknown");
    if (reader.fieldCount() == 2)
      parseHeaderOrVector(isAnnounced);
    else
      setRank(reader.fieldCount() - 1);
    for (; reader.fieldCount() != 0; reader.nextRecord())
      add(reader);
    if (size_t count = entries.values.view().size(); claimed && std::cmp_not_equal(*claimed, count))
      reader.fail("the file holds " + std::to_string(count) + " entries, but its header gives " +
                  std::to_string(*claimed));
    return entries.build(ElementType::Float64, "coo", shape);
  }

private:
  /// The extended form begins with the rank and the number of entries, then the extents. Unlike
  /// those of a plain vector, its first three lines do not all have two fields, unless it is a
  /// matrix without entries.
  void parseHeaderOrVector(bool isAnnounced) {
    TextLine first = reader.kept();
    reader.nextRecord();
    bool fitsHeader = first.field(0) == std::to_string(reader.fieldCount());
    if (!isAnnounced && (!fitsHeader || reader.fieldCount() == 0)) {
      setRank(1);
      return add(first);
    }
    TextLine second = reader.kept();
    reader.nextRecord();
    if (isAnnounced || second.fieldCount() != 2 || reader.fieldCount() == 3)
      return parseHeader(first, second);
    if (first.field(1) == "0" && reader.fieldCount() == 0)
      warnings.push_back(first.about(
          "the file is read as a vector with two entries; if it is a matrix without entries, "
          "begin it with the line '# extended FROSTT format'"));
    setRank(1);
    add(first);
    add(second);
  }

  void parseHeader(const TextLine &counts, const TextLine &extents) {
    claimed = counts.count(1);
    int64_t rank = counts.count(0);
    extents.expectFields(rank, "the " + std::to_string(rank) + " extents of the extended form");
    setRank(rank);
    for (size_t axis = 0; axis < shape.size(); ++axis)
      shape[axis] = extents.count(axis);
  }

  void setRank(size_t rank) {
    if (rank == 0)
      reader.expectFields(2, "indices and a value");
    if (rank > maxRank)
      reader.fail("a tensor has at most " + std::to_string(maxRank) + " dimensions");
    shape.resize(rank);
    contents = std::to_string(rank) + (rank == 1 ? " index" : " indices") + " and a value";
  }

  void add(const TextLine &line) {
    line.expectFields(shape.size() + 1, contents);
    if (claimed && std::cmp_equal(*claimed, entries.values.view().size()))
      line.fail("the file holds more than the " + std::to_string(*claimed) +
                " entries that its header gives");
    for (size_t axis = 0; axis < shape.size(); ++axis) {
      int64_t coordinate = line.coordinate(axis, claimed ? shape[axis] : INT64_MAX);
      shape[axis] = std::max(shape[axis], coordinate + 1);
      entries.coordinates.push(coordinate);
    }
    double value = 0;
    line.read(shape.size(), value);
    entries.values.push(value);
  }

  TextReader reader;
  Warnings &warnings;
  std::optional<int64_t> claimed;
  std::vector<int64_t> shape;
  std::string contents;
  Entries<double> entries;
};

Tensor read(Input &input, Warnings &warnings) { return Parser(input, warnings).parse(); }

FormatChoice formatFor(const Tensor &tensor) {
  if (isComplex(tensor.elementType()))
    throw Error(ErrorKind::Type, "a .tns file cannot hold complex numbers");
  if (tensor.rank() == 0 || elementCount(tensor.shape()) == 0)
    refuse("a .tns file cannot hold the shape " + shapeString(tensor.shape()));
  return formatForStreaming(tensor, /*isRowMajor=*/false);
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  TextWriter writer(sink);
  std::vector<int64_t> highest(tensor.rank(), -1);
  forEachEntry(tensor, [&](Shape at, size_t position) {
    writeEntry(writer, at, tensor.elementType(), tensor.values().data(), position);
    for (size_t axis = 0; axis < at.size(); ++axis)
      highest[axis] = std::max(highest[axis], at[axis]);
  });
  // Readers take the shape from the highest indices, so a zero in the last corner preserves it.
  std::vector<int64_t> corner;
  for (int64_t extent : tensor.shape())
    corner.push_back(extent - 1);
  if (highest != corner)
    writeEntry(writer, corner, tensor.elementType(), Scalar().bytes.data(), 0);
  writer.flush();
}

} // namespace

const FileKind frosttFile{".tns", nullptr, read, formatFor, write, leastBytesOfEntries};

} // namespace fillz::io
