#include "Obj/Document.h"

namespace fillz::codec::obj {
namespace {

class Printer {
public:
  Printer(const Document &document, char *out, char *end)
      : document(document), verbatim(asText(document.verbatim)), out(out), end(end) {}

  /// How far past `end` a line can write: one number, and one character between fields.
  static constexpr size_t slack = maxPrintedSize + 1;

  void print() {
    Pacer pacer;
    for (uint32_t id : document.lines) {
      const Pattern &pattern = document.patterns[id];
      pacer.step(1 + pattern.text.size());
      switch (pattern.shape.kind) {
      case LineShape::Verbatim:
        put(takeThrough(verbatim, document.lineEnd));
        break;
      case LineShape::Row:
        printRow(pattern);
        break;
      case LineShape::Face:
        printFace(pattern);
        break;
      }
    }
    put(verbatim);
    if (out != end)
      throwWrongSize();
  }

private:
  [[noreturn]] static void throwWrongSize() {
    throwCorrupt("obj", "the text is not of the stated size");
  }

  void put(std::string_view text) {
    if (end - out < static_cast<ptrdiff_t>(text.size()))
      throwWrongSize();
    if (text.size() == 1)
      *out = text[0];
    else if (!text.empty())
      std::memcpy(out, text.data(), text.size());
    out += text.size();
  }

  template <typename PrintField>
  void printLine(const Pattern &pattern, PrintField printField) {
    const char *text = pattern.text.data();
    size_t copied = 0;
    for (const Field &field : pattern.shape.fields) {
      put({text + copied, field.begin - copied});
      printField(field.attribute);
      copied = field.end;
    }
    put({text + copied, pattern.text.size() - copied});
  }

  void printRow(const Pattern &pattern) {
    Attribute attribute = pattern.shape.fields[0].attribute;
    const Table &table = document.tables[attribute];
    const Spelling *spelling = table.spellings.data();
    size_t cell = rowsSoFar[attribute]++ * table.spellings.size();
    size_t &oddity = nextOddity[attribute];
    printLine(pattern, [&](Attribute) {
      if (oddity < table.oddities.size() && table.oddities[oddity].cell == cell)
        put(table.oddities[oddity++].text);
      else
        out = spelling->print(table.cells[cell], out);
      ++cell;
      ++spelling;
    });
  }

  void printFace(const Pattern &pattern) {
    printLine(pattern, [&](Attribute attribute) {
      uint32_t index = document.indices[attribute][nextIndex[attribute]++];
      out = printInteger(pattern.shape.relative ? rowsSoFar[attribute] - index : index + 1, out);
    });
  }

  const Document &document;
  std::string_view verbatim;
  char *out, *end;
  std::array<uint32_t, attributeCount> rowsSoFar{};
  std::array<size_t, attributeCount> nextIndex{}, nextOddity{};
};

} // namespace

std::string_view takeThrough(std::string_view &text, char end) {
  size_t found = text.find(end);
  if (found == std::string_view::npos)
    throwCorrupt("obj", "a stream of text is cut short");
  std::string_view taken = text.substr(0, found + 1);
  text.remove_prefix(taken.size());
  return taken;
}

void printDocument(const Document &document, size_t size, Bytes &output) {
  size_t start = output.size();
  grow(output, start + size + Printer::slack);
  char *out = reinterpret_cast<char *>(output.data()) + start;
  Printer(document, out, out + size).print();
  output.resize(start + size);
}

} // namespace fillz::codec::obj
