#ifndef FILLZ_LIB_IO_TEXTWRITER_H
#define FILLZ_LIB_IO_TEXTWRITER_H

#include "Formats.h"

#include <charconv>

namespace fillz::io {

/// Collects text, and passes it on in large pieces.
class TextWriter {
public:
  explicit TextWriter(const Sink &sink) : sink(sink) {}

  void put(std::string_view text) {
    if (text.size() > block.size() - used)
      flush();
    if (text.size() > block.size())
      return sink(bytesOf(text));
    used = std::ranges::copy(text, block.data() + used).out - block.data();
  }

  /// Writes a number as `std::to_chars` does with `options`, and then `separator`.
  template <typename T, typename... Options>
  void putNumber(T value, char separator, Options... options) {
    constexpr size_t longest = 40;
    if (block.size() - used <= longest)
      flush();
    char *end = std::to_chars(&block[used], &block[used + longest], value, options...).ptr;
    *end++ = separator;
    used = end - block.data();
  }

  void flush() { sink(bytesOf({block.data(), std::exchange(used, 0)})); }

private:
  const Sink &sink;
  std::vector<char> block = std::vector<char>(1 << 16);
  size_t used = 0;
};

} // namespace fillz::io

#endif // FILLZ_LIB_IO_TEXTWRITER_H
