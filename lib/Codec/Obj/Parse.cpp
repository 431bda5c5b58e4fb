#include "Obj/Document.h"

#include "Fillz/Support/Interruption.h"

#include <algorithm>
#include <charconv>
#include <unordered_map>

namespace fillz::codec::obj {
namespace {

constexpr size_t maxIndexDigits = 9;

bool isSpace(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }

/// Steps through the words of a line, up to its comment.
class Words {
public:
  explicit Words(std::string_view line) : line(line) {}

  bool next() {
    for (begin = end; begin < line.size() && isSpace(line[begin]);)
      ++begin;
    for (end = begin; end < line.size() && !isSpace(line[end]) && line[end] != '#';)
      ++end;
    return begin != end;
  }

  std::string_view current() const { return line.substr(begin, end - begin); }

  std::string_view line;
  uint32_t begin = 0, end = 0;
};

bool scanRow(Words &words, Attribute attribute, LineShape &shape) {
  while (shape.fields.size() <= maxColumns && words.next())
    shape.fields.push_back({words.begin, words.end, attribute});
  return !shape.fields.empty() && shape.fields.size() <= maxColumns;
}

/// Takes v, v/vt, v//vn or v/vt/vn, with no leading zeros.
bool scanCorner(const Words &word, LineShape &shape) {
  std::array<bool, attributeCount> has{};
  uint32_t at = word.begin;
  auto peek = [&] { return at < word.end ? word.line[at] : '\0'; };
  for (Attribute attribute : {Position, Texture, Normal}) {
    if (attribute != Position && peek() == '/')
      ++at;
    if (attribute != Position && (at == word.end || peek() == '/'))
      continue;
    bool relative = peek() == '-';
    if (shape.fields.empty())
      shape.relative = relative;
    uint32_t begin = at += relative;
    while (peek() >= '0' && peek() <= '9')
      ++at;
    if (relative != shape.relative || at == begin || at - begin > maxIndexDigits ||
        word.line[begin] == '0' || (at != word.end && peek() != '/'))
      return false;
    has[attribute] = true;
    shape.fields.push_back({begin, at, attribute});
  }
  if (shape.cornerCount++ == 0)
    shape.has = has;
  return at == word.end && has == shape.has;
}

bool scanFace(Words &words, LineShape &shape) {
  while (words.next())
    if (!scanCorner(words, shape))
      return false;
  return shape.cornerCount != 0;
}

void makePatternText(std::string_view line, const LineShape &shape, std::string &text) {
  text.clear();
  size_t copied = 0;
  for (const Field &field : shape.fields) {
    text += line.substr(copied, field.begin - copied);
    text += shape.kind == LineShape::Face ? '1' : '0';
    copied = field.end;
  }
  text += line.substr(copied);
}

using ColumnTexts = std::array<std::vector<std::string_view>, maxColumns>;

void fillTable(const ColumnTexts &columns, Table &table) {
  for (size_t column = 0; column < maxColumns && !columns[column].empty(); ++column)
    table.spellings.push_back(Spelling::choose(columns[column]));
  size_t stride = table.spellings.size();
  table.cells.reserve(stride * table.widths.size());
  std::array<size_t, maxColumns> next{};
  std::array<Fixed, maxColumns> latest{};
  Pacer pacer;
  for (size_t width : table.widths)
    for (size_t column = 0; column < stride; ++column, pacer.step()) {
      if (column < width) {
        std::string_view text = columns[column][next[column]++];
        if (std::optional<Fixed> value = table.spellings[column].parse(text))
          latest[column] = *value;
        else
          table.oddities.push_back({table.cells.size(), text});
      }
      table.cells.push_back(latest[column]);
    }
}

class Parser {
public:
  Document parse(std::string_view text) && {
    if (text.find('\n') == std::string_view::npos)
      document.lineEnd = '\r';
    Pacer pacer;
    for (size_t end; (end = text.find(document.lineEnd)) != std::string_view::npos;) {
      pacer.step(end + 1);
      addLine(text.substr(0, end + 1));
      text.remove_prefix(end + 1);
    }
    append(document.verbatim, asBytes(text));
    for (size_t attribute = 0; attribute < attributeCount; ++attribute)
      fillTable(numbers[attribute], document.tables[attribute]);
    return std::move(document);
  }

private:
  void addLine(std::string_view line) {
    scanLine(line, shape);
    if (shape.kind == LineShape::Verbatim) {
      document.lines.push_back(0);
      append(document.verbatim, asBytes(line));
      return;
    }
    document.lines.push_back(findPattern(line));
    if (shape.kind == LineShape::Row)
      addRow(line);
    else
      addFace(line);
  }

  uint32_t findPattern(std::string_view line) {
    makePatternText(line, shape, patternText);
    if (!document.lines.empty() && document.patterns[document.lines.back()].text == patternText)
      return document.lines.back();
    auto [entry, isNew] = patternIds.try_emplace(patternText, document.patterns.size());
    if (isNew) {
      Pattern &pattern = document.patterns.emplace_back();
      pattern.text = patternText;
      scanLine(pattern.text, pattern.shape);
    }
    return entry->second;
  }

  void addRow(std::string_view line) {
    Attribute attribute = shape.fields[0].attribute;
    document.tables[attribute].widths.push_back(shape.fields.size());
    for (size_t column = 0; const Field &field : shape.fields)
      numbers[attribute][column++].push_back(line.substr(field.begin, field.end - field.begin));
  }

  void addFace(std::string_view line) {
    document.faces.push_back(document.lines.back());
    for (const Field &field : shape.fields) {
      uint32_t written = 0;
      std::from_chars(line.data() + field.begin, line.data() + field.end, written);
      uint32_t rowsSoFar = document.tables[field.attribute].widths.size();
      document.indices[field.attribute].push_back(shape.relative ? rowsSoFar - written
                                                                 : written - 1);
    }
  }

  Document document;
  std::array<ColumnTexts, attributeCount> numbers;
  std::unordered_map<std::string, uint32_t> patternIds;
  LineShape shape;
  std::string patternText;
};

} // namespace

void scanLine(std::string_view line, LineShape &shape) {
  constexpr std::array<std::string_view, attributeCount> rowKeywords = {"v", "vt", "vn"};
  shape.kind = LineShape::Verbatim;
  shape.fields.clear();
  shape.cornerCount = 0;
  Words words(line);
  words.next();
  if (words.current() == "f") {
    if (scanFace(words, shape))
      shape.kind = LineShape::Face;
    return;
  }
  size_t attribute = std::ranges::find(rowKeywords, words.current()) - rowKeywords.begin();
  if (attribute < attributeCount && scanRow(words, static_cast<Attribute>(attribute), shape))
    shape.kind = LineShape::Row;
}

Document parseDocument(std::string_view text) { return Parser().parse(text); }

} // namespace fillz::codec::obj
