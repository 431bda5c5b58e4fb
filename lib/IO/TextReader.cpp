#include "TextReader.h"

#include <cerrno>

#include <iconv.h>

namespace fillz::io {
namespace {

constexpr size_t longestLine = size_t{1} << 24;

Source fromUtf16(Input &input) {
  iconv_t opened = iconv_open("UTF-8", "UTF-16");
  if (opened == reinterpret_cast<iconv_t>(-1))
    refuse("the file is UTF-16, which this system cannot decode; save it as UTF-8");
  std::shared_ptr<void> converter(opened, iconv_close);
  // A letter may not fit the room that is asked for, so the text waits in `decoded`.
  return [&input, converter, decoded = std::string()](std::span<uint8_t> into) mutable {
    constexpr size_t longestLetter = 4;
    for (ByteView units; decoded.empty() && !(units = input.peek(longestLetter)).empty();) {
      decoded.resize(2 * units.size());
      char *from = const_cast<char *>(textOf(units).data()), *to = decoded.data();
      size_t unread = units.size(), room = decoded.size();
      iconv(converter.get(), &from, &unread, &to, &room);
      if (unread == units.size())
        refuse(errno == EINVAL ? "the UTF-16 text is cut short" : "the UTF-16 text is damaged");
      input.skip(units.size() - unread);
      decoded.resize(decoded.size() - room);
    }
    size_t count = decoded.copy(reinterpret_cast<char *>(into.data()), into.size());
    decoded.erase(0, count);
    return count;
  };
}

/// The first line end or null byte from `start` on, or the size of the text.
size_t findStop(std::string_view text, size_t start) {
  constexpr uint64_t ones = 0x0101010101010101;
  // The lowest bit that is set lies in the word's first zero byte.
  auto markZeros = [](uint64_t word) { return (word - ones) & ~word & (ones << 7); };
  for (uint64_t word = 0; start + sizeof word <= text.size(); start += sizeof word) {
    std::memcpy(&word, &text[start], sizeof word);
    if (uint64_t marks =
            markZeros(word) | markZeros(word ^ '\n' * ones) | markZeros(word ^ '\r' * ones))
      return start + std::countr_zero(marks) / 8;
  }
  return std::min(text.find_first_of(std::string_view("\n\r\0", 3), start), text.size());
}

} // namespace

TextReader::TextReader(Input &content) : input(&content) {
  ByteView prefix = content.peek(signatureSize);
  if (std::string_view kind = describeBinary(prefix); !kind.empty())
    refuse("expected text, but the file is " + std::string(kind));
  std::string_view start = textOf(prefix).substr(0, signatureSize);
  if (start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff"))
    input = &recoded.emplace(fromUtf16(content));
  // The complaint about a null byte says more than one about the junk before it would.
  else if (start.find('\0') != start.npos)
    while (takeLine())
      continue;
}

bool TextReader::takeLine() {
  std::string_view ahead = textOf(input->peek(1));
  whole = {};
  if (ahead.empty())
    return false;
  ++line;
  size_t end = findStop(ahead, 0);
  // The byte after a line end is needed too, since LF may follow CR.
  while (end + 1 >= ahead.size() && end <= longestLine) {
    size_t seen = ahead.size();
    ahead = textOf(input->peek(std::min(2 * seen, longestLine + 2)));
    if (ahead.size() == seen)
      break;
    end = findStop(ahead, end);
  }
  if (end > longestLine)
    fail("it is longer than the limit of " + std::to_string(longestLine >> 20) + " MiB");
  hasLineEnd = end < ahead.size();
  if (hasLineEnd && ahead[end] == '\0')
    fail("it holds the control character \\x00, so the file is binary or damaged, or is UTF-16 "
         "without a byte order mark");
  whole = ahead.substr(0, end);
  input->skip(end + hasLineEnd + ahead.substr(end).starts_with("\r\n"));
  return true;
}

bool TextReader::advance(bool dropsComments) {
  bool hasLine = false;
  do {
    hasLine = takeLine();
    split(dropsComments);
  } while (hasLine && fieldCount() == 0);
  return hasLine;
}

uint64_t TextReader::roomFor(size_t fieldsEach) const {
  std::optional<uint64_t> bytes = input->remaining();
  // No stream is long enough for a count that has overflowed.
  return (bytes.value_or(INT64_MAX - 1) + 1) / (2 * fieldsEach);
}

} // namespace fillz::io
