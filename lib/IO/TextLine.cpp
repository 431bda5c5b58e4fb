#include "TextLine.h"

#include <charconv>
#include <cmath>

#include <fast_float/fast_float.h>

namespace fillz::io {
namespace {

constexpr std::string_view byteOrderMark = "\xef\xbb\xbf", noBreakSpace = "\xc2\xa0";

/// How many bytes of white space `text` begins with: one letter's worth, or 0.
size_t spaceAt(std::string_view text) {
  constexpr char dosEndOfFile = '\x1a';
  char letter = text[0];
  if (letter == ' ' || letter == '\t' || letter == '\f' || letter == dosEndOfFile)
    return 1;
  if (static_cast<uint8_t>(letter) < 0x80)
    return 0;
  for (std::string_view space : {noBreakSpace, byteOrderMark})
    if (text.starts_with(space))
      return space.size();
  return 0;
}

std::string_view withoutPlus(std::string_view text) {
  return text.substr(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
}

bool parseReal(std::string_view text, double &value) {
  const char *end = text.data() + text.size();
  fast_float::from_chars_result result = fast_float::from_chars(text.data(), end, value);
  return result.ec != std::errc::invalid_argument && result.ptr == end;
}

} // namespace

bool isMissingValue(std::string_view text) {
  constexpr std::array<std::string_view, 7> spellings{".",    "na",   "n/a", "#n/a",
                                                      "<na>", "null", "none"};
  return text.size() <= 4 && std::ranges::count(spellings, lowerCase(text)) != 0;
}

void TextLine::split(bool dropsComment) {
  // No format uses more, and a line of millions of fields should not take memory for each.
  constexpr size_t mostFields = 4096;
  auto isComment = [&](char letter) { return dropsComment && (letter == '%' || letter == '#'); };
  auto isPlain = [](char letter) { return letter > '%' && letter <= '~'; };
  fields.clear();
  const char *next = whole.data(), *end = next + whole.size();
  while (next != end && !isComment(*next) && fields.size() < mostFields) {
    if (size_t size = isPlain(*next) ? 0 : spaceAt({next, end})) {
      next += size;
      continue;
    }
    const char *start = next;
    do
      ++next;
    while (next != end && (isPlain(*next) || (spaceAt({next, end}) == 0 && !isComment(*next))));
    fields.emplace_back(start, next);
  }
}

std::string_view TextLine::gapAfter(size_t index) const {
  return {fields[index].data() + fields[index].size(),
          index + 1 < fields.size() ? fields[index + 1].data() : whole.data() + whole.size()};
}

void TextLine::joinFields(size_t count) {
  fields[0] = {fields[0].data(), gapAfter(count - 1).data()};
  fields.erase(fields.begin() + 1, fields.begin() + count);
}

TextLine TextLine::kept() const {
  TextLine copy = *this;
  copy.storage = std::make_shared<std::string>(whole);
  copy.whole = *copy.storage;
  for (std::string_view &text : copy.fields)
    text = copy.whole.substr(text.data() - whole.data(), text.size());
  return copy;
}

void TextLine::unquoteFields() {
  for (std::string_view &text : fields)
    if (text.size() > 2 && text.starts_with('"') && text.ends_with('"'))
      text = text.substr(1, text.size() - 2);
}

void TextLine::failFields(std::string_view what) const {
  std::string expected = "expected " + std::string(what);
  if (fields.empty())
    fail(expected + ", but found the end of the file");
  std::string found = quote({fields.front().data(), gapAfter(fields.size() - 1).data()});
  if (fields.size() == 1)
    fail(expected + ", separated by spaces, but found " + found);
  fail(expected + ", but found " + std::to_string(fields.size()) + " fields: " + found);
}

template <typename Integer>
void TextLine::readInteger(size_t index, Integer &value) const {
  std::string_view text = withoutPlus(fields[index]);
  auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size())
    return;
  double real = 0;
  if (!parseReal(text, real) || real != std::trunc(real))
    fail(quote(fields[index]) + " is not an integer");
  // From here on, the float may stand for another integer than the text does.
  constexpr double firstInexact = 0x1p53;
  if (std::abs(real) >= firstInexact || (std::is_unsigned_v<Integer> && real < 0))
    fail("the integer " + quote(fields[index]) + " is out of range");
  value = static_cast<Integer>(real);
}

void TextLine::read(size_t index, int64_t &value) const { readInteger(index, value); }
void TextLine::read(size_t index, uint64_t &value) const { readInteger(index, value); }

void TextLine::read(size_t index, double &value) const {
  std::string_view text = withoutPlus(fields[index]);
  if (parseReal(text, value))
    return;
  if (isMissingValue(fields[index])) {
    value = NAN;
    return;
  }
  // Fortran writes the exponent of a double after a D.
  std::string respelled = lowerCase(text);
  std::ranges::replace(respelled, 'd', 'e');
  if (!parseReal(respelled, value))
    fail(quote(fields[index]) + " is not a number" +
         (text.find(',') == text.npos ? "" : "; write a decimal point and no commas"));
}

void TextLine::read(size_t index, std::complex<double> &value) const {
  double real = 0, imaginary = 0;
  read(index, real);
  read(index + 1, imaginary);
  value = {real, imaginary};
}

int64_t TextLine::count(size_t index) const {
  int64_t value = 0;
  read(index, value);
  if (value < 0)
    fail("the size " + std::to_string(value) + " is negative");
  return value;
}

int64_t TextLine::coordinate(size_t index, int64_t extent) const {
  int64_t value = 0;
  read(index, value);
  if (value < 1)
    fail("indices count from 1, but one is " + std::to_string(value));
  if (value > extent)
    fail("the index " + std::to_string(value) + " exceeds the extent " + std::to_string(extent));
  return value - 1;
}

std::string TextLine::about(const std::string &remark) const {
  return "line " + std::to_string(std::max<uint64_t>(line, 1)) + ": " + remark;
}

} // namespace fillz::io
