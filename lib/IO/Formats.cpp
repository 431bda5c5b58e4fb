#include "Formats.h"

namespace fillz::io {

std::string quote(std::string_view text) {
  constexpr size_t longest = 40;
  std::string quoted = "'";
  for (unsigned char letter : text.substr(0, longest)) {
    constexpr std::string_view digits = "0123456789abcdef";
    if (letter == '\t' || letter == '\n')
      quoted += letter == '\t' ? "\\t" : "\\n";
    else if (letter >= ' ' && letter <= '~')
      quoted += static_cast<char>(letter);
    else
      quoted += {'\\', 'x', digits[letter >> 4], digits[letter & 15]};
  }
  return quoted + (text.size() > longest ? "...'" : "'");
}

std::string lowerCase(std::string_view text) {
  std::string lower(text);
  for (char &letter : lower)
    if (letter >= 'A' && letter <= 'Z')
      letter += 'a' - 'A';
  return lower;
}

void growTowards(Buffer &buffer, size_t needed, size_t claimed) {
  constexpr size_t trusted = size_t{1} << 26;
  if (needed > buffer.size())
    buffer.resize(1, std::min(claimed, std::max({needed, 2 * buffer.size(), trusted})));
}

} // namespace fillz::io
