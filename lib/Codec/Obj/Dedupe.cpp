#include "Fillz/Codec/DedupeObj.h"

#include "Fillz/Support/Error.h"
#include "Obj/Document.h"

#include <algorithm>
#include <charconv>

namespace fillz::codec {
namespace {

using namespace obj;

constexpr std::array<std::string_view, attributeCount> rowKeywords = {"v", "vt", "vn"};

/// A statement that names vertices, after some other arguments.
struct Element {
  std::string_view keyword;
  size_t otherArguments;
};
constexpr Element elements[] = {{"f", 0}, {"l", 0}, {"p", 0}, {"fo", 0}, {"curv", 2}, {"surf", 4}};

/// The statements that neither name nor count `v`, `vt` and `vn`.
constexpr std::string_view unaffected[] = {
    "g",     "o",        "s",        "usemtl",     "mtllib",   "usemap", "maplib", "mg",
    "vp",    "cstype",   "deg",      "bmat",       "step",     "curv2",  "parm",   "trim",
    "hole",  "scrv",     "sp",       "end",        "con",      "bevel",  "lod",    "ctech",
    "stech", "c_interp", "d_interp", "shadow_obj", "trace_obj"};

/// A line, with those that a backslash joins to it.
struct Statement {
  std::string_view text;
  std::vector<std::string_view> words;
  /// From the '#' through the line end.
  std::string_view comment;
  size_t line = 1;

  [[noreturn]] void fail(const std::string &cause) const {
    throw Error(ErrorKind::Value, "cannot deduplicate line " + std::to_string(line) + ": " + cause);
  }
};

std::string quote(std::string_view word) {
  std::string shown(word.substr(0, 32));
  std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
  return "'" + shown + "'";
}

size_t lineEndSize(std::string_view text) {
  return text.starts_with("\r\n") ? 2 : text.starts_with('\n') || text.starts_with('\r');
}

template <typename Visitor>
void forEachStatement(std::string_view text, Visitor visit) {
  Statement statement;
  Pacer pacer;
  for (size_t line = 1; !text.empty(); ++line) {
    statement.line = line;
    statement.words.clear();
    size_t at = 0, wordStart = 0;
    auto endWord = [&](size_t gap) {
      if (at != wordStart)
        statement.words.push_back(text.substr(wordStart, at - wordStart));
      wordStart = at += gap;
    };
    while (at < text.size() && text[at] != '#' && text[at] != '\n' && text[at] != '\r') {
      if (size_t joined = text[at] == '\\' ? lineEndSize(text.substr(at + 1)) : 0) {
        endWord(1 + joined);
        ++line;
      } else if (text[at] == ' ' || text[at] == '\t') {
        endWord(1);
      } else {
        ++at;
      }
    }
    endWord(0);
    size_t end = at;
    while (end < text.size() && text[end] != '\n' && text[end] != '\r')
      ++end;
    bool hasComment = end != at;
    end += lineEndSize(text.substr(end));
    statement.text = text.substr(0, end);
    statement.comment = hasComment ? statement.text.substr(at) : "";
    pacer.step(end);
    visit(statement);
    text.remove_prefix(end);
  }
}

/// Drops the zeros that end a fraction, so that "1.50" equals "1.5" and "1.0" equals "1".
std::string_view trimZeros(std::string_view number) {
  if (number.find('.') == std::string_view::npos ||
      number.find_first_not_of("-.0123456789") != std::string_view::npos)
    return number;
  number = number.substr(0, number.find_last_not_of('0') + 1);
  return number.substr(0, number.size() - number.ends_with('.'));
}

/// `attributeCount` if the statement is not a `v`, `vt` or `vn`.
size_t attributeOf(const Statement &statement) {
  if (statement.words.empty())
    return attributeCount;
  return std::ranges::find(rowKeywords, statement.words[0]) - rowKeywords.begin();
}

/// Numbers distinct keys from 1. Unlike a map of nodes, which takes seconds to grow or to free for
/// a large mesh, it can be interrupted.
class Labeller {
public:
  size_t labelOf(std::string_view key) {
    if (2 * keyEnds.size() > slots.size())
      growSlots();
    size_t &slot = slotOf(key);
    if (slot == 0) {
      append(keys, asBytes(key));
      slot = keyEnds.size();
      reserveInPieces(keyEnds, slot + 1);
      keyEnds.push_back(keys.size());
    }
    return slot;
  }

private:
  std::string_view keyOf(size_t label) const {
    return asText(keys).substr(keyEnds[label - 1], keyEnds[label] - keyEnds[label - 1]);
  }

  size_t &slotOf(std::string_view key) {
    for (size_t index = std::hash<std::string_view>()(key);; ++index)
      if (size_t &slot = slots[index & (slots.size() - 1)]; slot == 0 || keyOf(slot) == key)
        return slot;
  }

  void growSlots() {
    size_t count = std::bit_ceil(2 * keyEnds.size());
    slots.clear();
    slots.reserve(count);
    forEachPiece(count, [&](size_t, size_t end) { slots.resize(end); });
    Pacer pacer;
    for (size_t label = 1; label < keyEnds.size(); ++label, pacer.step(keyOf(label - 1).size() + 1))
      slotOf(keyOf(label)) = label;
  }

  Bytes keys;
  std::vector<size_t> keyEnds{0};
  /// A hash table of labels, with 0 for a free slot.
  std::vector<size_t> slots;
};

class Deduplicator {
public:
  /// Faces may name vertices that follow them, so all are labelled first.
  explicit Deduplicator(std::string_view text) {
    std::array<Labeller, attributeCount> known;
    std::string key;
    forEachStatement(text, [&](const Statement &statement) {
      size_t attribute = attributeOf(statement);
      if (attribute == attributeCount)
        return;
      key.clear();
      for (std::string_view word : std::span(statement.words).subspan(1))
        key.append(trimZeros(word)).push_back(' ');
      reserveInPieces(labels[attribute], labels[attribute].size() + 1);
      labels[attribute].push_back(known[attribute].labelOf(key));
    });
  }

  void rewrite(const Statement &statement, Bytes &output) {
    if (statement.comment.starts_with("#MRGB"))
      statement.fail("#MRGB gives colours by the order of the vertices");
    if (size_t attribute = attributeOf(statement); attribute != attributeCount) {
      bool isNew = labels[attribute][rowsRead[attribute]++] > rowsKept[attribute];
      rowsKept[attribute] += isNew;
      return append(output, asBytes(isNew ? statement.text : statement.comment));
    }
    if (statement.words.empty() || std::ranges::count(unaffected, statement.words[0]) != 0)
      return append(output, asBytes(statement.text));
    const Element *element = std::ranges::find(elements, statement.words[0], &Element::keyword);
    if (element == std::end(elements))
      statement.fail(quote(statement.words[0]) +
                     " is not a known OBJ statement, and may depend on the vertices' numbers");
    rewriteElement(statement, 1 + element->otherArguments, output);
  }

private:
  void rewriteElement(const Statement &statement, size_t firstCorner, Bytes &output) const {
    const char *copied = statement.text.data();
    for (size_t word = firstCorner; word < statement.words.size(); ++word) {
      std::string_view corner = statement.words[word];
      for (size_t attribute = 0; !corner.empty(); ++attribute) {
        if (attribute == attributeCount)
          statement.fail(quote(statement.words[word]) + " has more than three indices");
        std::string_view index = corner.substr(0, corner.find('/'));
        corner.remove_prefix(std::min(corner.size(), index.size() + 1));
        if (index.empty())
          continue;
        append(output, asBytes({copied, index.data()}));
        append(output, asBytes(std::to_string(relabel(statement, attribute, index))));
        copied = index.data() + index.size();
      }
    }
    append(output, asBytes({copied, statement.text.data() + statement.text.size()}));
  }

  size_t relabel(const Statement &statement, size_t attribute, std::string_view text) const {
    int64_t index = 0;
    const char *end = text.data() + text.size();
    if (std::from_chars(text.data() + text.starts_with('+'), end, index).ptr != end)
      statement.fail(quote(text) + " is not an index");
    size_t row = index < 0 ? rowsRead[attribute] + index : static_cast<size_t>(index) - 1;
    if (row >= labels[attribute].size())
      statement.fail("index " + quote(text) + " names no '" + std::string(rowKeywords[attribute]) +
                     "' statement");
    return labels[attribute][row];
  }

  /// For each row as it was, its index in the result, from 1.
  std::array<std::vector<size_t>, attributeCount> labels;
  std::array<size_t, attributeCount> rowsRead{}, rowsKept{};
};

} // namespace

Bytes dedupeObj(ByteView text) {
  constexpr std::string_view byteOrderMark = "\xEF\xBB\xBF";
  size_t start = asText(text).starts_with(byteOrderMark) ? byteOrderMark.size() : 0;
  std::string_view body = asText(text).substr(start);
  Bytes output;
  output.reserve(text.size());
  append(output, text.first(start));
  Deduplicator deduplicator(body);
  forEachStatement(body,
                   [&](const Statement &statement) { deduplicator.rewrite(statement, output); });
  return output;
}

} // namespace fillz::codec
