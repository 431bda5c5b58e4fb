#include "TextReader.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fast_float/fast_float.h>

namespace fillz::io {
namespace {

constexpr std::string_view byteOrderMark = "\xef\xbb\xbf", noBreakSpace = "\xc2\xa0";

/// Numbers are ASCII, so any other letter may become a question mark.
std::string narrowUtf16(std::string_view text, bool isBigEndian) {
  std::string narrow;
  for (size_t i = 2; i + 1 < text.size(); i += 2) {
    unsigned char low = text[i + isBigEndian], high = text[i + !isBigEndian];
    narrow += high == 0 && low < 0x80    ? static_cast<char>(low)
              : high == 0 && low == 0xa0 ? ' '
                                         : '?';
  }
  return narrow;
}

bool endsLine(char letter) { return letter == '\n' || letter == '\r'; }

/// How many bytes of white space `text` begins with: one letter's worth, or 0.
size_t spaceAt(std::string_view text) {
  constexpr char dosEndOfFile = '\x1a';
  char letter = text[0];
  if (letter > ' ' && letter <= '~')
    return 0;
  if (letter == ' ' || letter == '\t' || letter == '\f' || letter == dosEndOfFile)
    return 1;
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

TextReader::TextReader(ByteView content) : rest(textOf(content)) {
  if (rest.starts_with("\xff\xfe") || rest.starts_with("\xfe\xff")) {
    recoded = std::make_shared<std::string>(narrowUtf16(rest, rest[0] == '\xfe'));
    rest = *recoded;
  }
}

bool TextReader::nextLine() { return advance(false); }
bool TextReader::nextRecord() { return advance(true); }

bool TextReader::advance(bool dropsComments) {
  fields.clear();
  auto startsComment = [&](char letter) {
    return dropsComments && (letter == '%' || letter == '#');
  };
  while (fields.empty() && !rest.empty()) {
    ++line;
    while (!rest.empty() && !endsLine(rest[0])) {
      size_t size = spaceAt(rest);
      if (startsComment(rest[0])) {
        size = std::ranges::find_if(rest, endsLine) - rest.begin();
      } else if (size == 0) {
        do
          ++size;
        while (size < rest.size() && !endsLine(rest[size]) && !startsComment(rest[size]) &&
               spaceAt(rest.substr(size)) == 0);
        fields.push_back(rest.substr(0, size));
      }
      rest.remove_prefix(size);
    }
    rest.remove_prefix(rest.starts_with("\r\n") ? 2 : rest.empty() ? 0 : 1);
  }
  return !fields.empty();
}

void TextReader::unquoteFields() {
  for (std::string_view &text : fields)
    if (text.size() > 2 && text.starts_with('"') && text.ends_with('"'))
      text = text.substr(1, text.size() - 2);
}

void TextReader::expectFields(size_t count, std::string_view what) const {
  if (fields.size() == count)
    return;
  std::string_view found;
  if (!fields.empty())
    found = {fields.front().data(), fields.back().data() + fields.back().size()};
  fail("expected " + std::string(what) + ", separated by spaces, but found " +
       (fields.empty() ? "the end of the file" : quote(found)));
}

template <typename Integer>
void TextReader::readInteger(size_t index, Integer &value) const {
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

void TextReader::read(size_t index, int64_t &value) const { readInteger(index, value); }
void TextReader::read(size_t index, uint64_t &value) const { readInteger(index, value); }

void TextReader::read(size_t index, double &value) const {
  std::string_view text = withoutPlus(fields[index]);
  if (parseReal(text, value))
    return;
  // Fortran writes the exponent of a double after a D.
  std::string respelled = lowerCase(text);
  std::ranges::replace(respelled, 'd', 'e');
  if (!parseReal(respelled, value))
    fail(quote(fields[index]) + " is not a number" +
         (text.find(',') == text.npos ? "" : "; write a decimal point and no commas"));
}

void TextReader::read(size_t index, std::complex<double> &value) const {
  double real = 0, imaginary = 0;
  read(index, real);
  read(index + 1, imaginary);
  value = {real, imaginary};
}

int64_t TextReader::count(size_t index) const {
  int64_t value = 0;
  read(index, value);
  if (value < 0)
    fail("the size " + std::to_string(value) + " is negative");
  return value;
}

int64_t TextReader::coordinate(size_t index, int64_t extent) const {
  int64_t value = 0;
  read(index, value);
  if (value < 1)
    fail("indices count from 1, but one is " + std::to_string(value));
  if (value > extent)
    fail("the index " + std::to_string(value) + " exceeds the extent " + std::to_string(extent));
  return value - 1;
}

void TextReader::fail(const std::string &cause) const {
  refuse("line " + std::to_string(std::max<uint64_t>(line, 1)) + ": " + cause);
}

} // namespace fillz::io
