// The `obj` codec: segments of text, each parsed to a Document whose parts are stored in turn.

#include "Obj/Models.h"
#include "Obj/TokenStreams.h"

#include <algorithm>

namespace fillz::codec {
namespace {

using namespace obj;

constexpr uint8_t formatVersion = 1;

/// Faces predict the vertices of their own segment, so it should hold a whole mesh.
constexpr size_t maxSegmentSize = size_t{1} << 24;

constexpr std::array<Attribute, attributeCount> attributes = {Position, Texture, Normal};

void encodeLayout(const Document &document, Bytes &output) {
  output.push_back(document.lineEnd);
  Bytes stream;
  for (const Pattern &pattern : document.patterns)
    append(stream, asBytes(pattern.text));
  packStream(stream, output);

  stream.clear();
  for (auto line = document.lines.begin(); line != document.lines.end();) {
    auto next = std::find_if(line, document.lines.end(), [&](uint32_t id) { return id != *line; });
    appendVarint(stream, *line);
    appendVarint(stream, next - line);
    line = next;
  }
  packStream(stream, output);
  packStream(document.verbatim, output);
}

void decodePatterns(std::string_view text, Document &document) {
  while (!text.empty()) {
    Pattern &pattern = document.patterns.emplace_back();
    pattern.text = takeThrough(text, document.lineEnd);
    scanLine(pattern.text, pattern.shape);
    if (pattern.shape.kind == LineShape::Verbatim)
      throwCorrupt("obj", "a pattern is neither a vertex nor a face");
  }
}

void decodeLayout(ByteReader &reader, size_t size, Document &document) {
  document.lineEnd = static_cast<char>(reader.byte());
  decodePatterns(asText(unpackStream(reader, size)), document);

  // No line is shorter than its pattern, so `size` bounds every count that follows from here.
  Bytes stream = unpackStream(reader, 2 * size);
  size_t room = size;
  for (ByteReader runs("obj", stream); !runs.atEnd();) {
    uint64_t id = runs.varint(), count = runs.varint();
    if (id >= document.patterns.size())
      throwCorrupt("obj", "a line has an unknown pattern");
    const Pattern &pattern = document.patterns[id];
    size_t shortest = std::max<size_t>(pattern.text.size(), 1);
    if (count > size || count * shortest > room)
      throwCorrupt("obj", "the lines exceed the stated size");
    room -= count * shortest;
    document.lines.insert(document.lines.end(), count, id);
    if (pattern.shape.kind == LineShape::Face) {
      document.faces.insert(document.faces.end(), count, id);
    } else if (pattern.shape.kind == LineShape::Row) {
      std::vector<uint8_t> &widths = document.tables[pattern.shape.fields[0].attribute].widths;
      widths.insert(widths.end(), count, pattern.shape.fields.size());
    }
  }
  document.verbatim = unpackStream(reader, size);
}

void encodeSegment(std::string_view text, Bytes &output) {
  Document document = parseDocument(text);
  appendVarint(output, text.size());
  encodeLayout(document, output);
  for (Attribute attribute : attributes)
    encodeIndices(document, attribute, output);
  Bytes oddities, tables;
  for (Attribute attribute : attributes)
    encodeTable(document, attribute, oddities, tables);
  packStream(oddities, output);
  append(output, tables);
}

void decodeSegment(ByteReader &reader, size_t size, Bytes &output) {
  Document document;
  decodeLayout(reader, size, document);
  for (Attribute attribute : attributes)
    decodeIndices(reader, attribute, document);
  Bytes oddities = unpackStream(reader, size);
  std::string_view unusedOddities = asText(oddities);
  for (Attribute attribute : attributes)
    decodeTable(reader, unusedOddities, attribute, document);
  printDocument(document, size, output);
}

void encodeObj(ByteView input, const Options &, Bytes &output) {
  output.assign(1, formatVersion);
  for (size_t start = 0; start < input.size(); start += maxSegmentSize)
    encodeSegment(asText(input).substr(start, maxSegmentSize), output);
  appendVarint(output, 0);
}

void decodeObj(ByteView input, size_t limit, Bytes &output) {
  ByteReader reader("obj", input);
  if (uint8_t version = reader.byte(); version != formatVersion)
    throwCorrupt("obj", "it is of version " + std::to_string(version) + ", and only 1 is known");
  output.clear();
  while (uint64_t size = reader.varint()) {
    if (size > maxSegmentSize)
      throwCorrupt("obj", "a segment is too long");
    if (size > limit - output.size())
      throwOverLimit(limit);
    decodeSegment(reader, size, output);
  }
  reader.expectEnd();
}

/// Whether a vertex or a face starts a line in one of a few places spread over `input`.
bool looksLikeObj(ByteView input) {
  constexpr size_t probeCount = 8, probeSize = 256;
  for (size_t probe = 0; probe < probeCount; ++probe) {
    std::string_view text = asText(input).substr(input.size() / probeCount * probe, probeSize);
    for (std::string_view start : {"\nv ", "\nvt ", "\nvn ", "\nf ", "\nv\t", "\rv "})
      if (text.find(start) != std::string_view::npos)
        return true;
  }
  return false;
}

} // namespace

const Codec objCodec = {.name = "obj",
                        .id = CodecId::Obj,
                        .encode = encodeObj,
                        .decode = decodeObj,
                        .fits = looksLikeObj,
                        .chunkSize = maxSegmentSize};

} // namespace fillz::codec
