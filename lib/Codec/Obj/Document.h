#ifndef FILLZ_LIB_CODEC_OBJ_DOCUMENT_H
#define FILLZ_LIB_CODEC_OBJ_DOCUMENT_H

// OBJ text, taken apart without losing a byte. A line is a pattern and the numbers that go in it:
//
//   "v  0.25 -1.50 2.00\r\n"   is   "v  0 0 0\r\n"          and a row of the position table
//   "f 7/3 8/4 -1/5\n"         is   verbatim, since it mixes relative and absolute indices
//   "f 7/3 8/4 9/5\n"          is   "f 1/1 1/1 1/1\n"       and three corners

#include "Obj/Spelling.h"

#include <array>

namespace fillz::codec::obj {

enum Attribute : uint8_t { Position, Texture, Normal };
inline constexpr size_t attributeCount = 3;

/// The most numbers on a `v`, `vt` or `vn` line.
inline constexpr size_t maxColumns = 8;

/// Where a line holds a number or an index. A relative index starts after its minus sign.
struct Field {
  uint32_t begin, end;
  Attribute attribute;
};

struct LineShape {
  enum Kind : uint8_t { Verbatim, Row, Face };
  Kind kind = Verbatim;
  std::vector<Field> fields;
  /// Of a face: its corners all have the same attributes, and its indices the same sign.
  uint32_t cornerCount = 0;
  std::array<bool, attributeCount> has{};
  bool relative = false;
};

/// Replaces `shape` with that of `line`.
void scanLine(std::string_view line, LineShape &shape);

struct Pattern {
  std::string text;
  LineShape shape;
};

/// A number that its column's spelling cannot print.
struct Oddity {
  size_t cell;
  std::string_view text;
};

/// The numbers of all `v`, of all `vt` or of all `vn` lines.
struct Table {
  /// One for each column.
  std::vector<Spelling> spellings;
  /// How many numbers each row has.
  std::vector<uint8_t> widths;
  /// Row by row. A missing or odd number repeats the one above it.
  std::vector<Fixed> cells;
  /// In the order of their cells.
  std::vector<Oddity> oddities;
};

struct Document {
  char lineEnd = '\n';
  /// The first stands for every verbatim line.
  std::vector<Pattern> patterns{1};
  /// The pattern of each line.
  std::vector<uint32_t> lines;
  /// The verbatim lines, then whatever follows the last line end.
  Bytes verbatim;
  std::array<Table, attributeCount> tables;
  /// The pattern of each face.
  std::vector<uint32_t> faces;
  /// The rows, from 0, that the faces' corners name. They need not exist.
  std::array<std::vector<uint32_t>, attributeCount> indices;
};

/// Takes any text below 4 GiB, which must outlive the result.
Document parseDocument(std::string_view text);

/// Appends the text, and throws unless it is `size` bytes. The counts in `document` must agree.
void printDocument(const Document &document, size_t size, Bytes &output);

inline std::string_view asText(ByteView bytes) {
  return {reinterpret_cast<const char *>(bytes.data()), bytes.size()};
}

inline ByteView asBytes(std::string_view text) {
  return {reinterpret_cast<const uint8_t *>(text.data()), text.size()};
}

/// Removes and returns the start of `text`, through the first `end`. Throws if there is none.
std::string_view takeThrough(std::string_view &text, char end);

} // namespace fillz::codec::obj

#endif // FILLZ_LIB_CODEC_OBJ_DOCUMENT_H
