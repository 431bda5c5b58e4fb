#include "Formats.h"

namespace fillz::io {

std::string quote(std::string_view text) {
  constexpr size_t longest = 40;
  std::string quoted = "'";
  for (unsigned char letter : text.substr(0, longest)) {
    constexpr std::string_view digits = "0123456789abcdef";
    if (letter >= ' ' && letter <= '~')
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

Buffer keep(const Buffer &content, ByteView part) {
  bool isAligned = reinterpret_cast<uintptr_t>(part.data()) % 16 == 0;
  if (content.isBorrowed() || !isAligned || part.size() < content.size() / 2 + 4096)
    return Buffer::copy(part.data(), part.size());
  return Buffer::adopt(part.data(), part.size(), std::make_shared<Buffer>(content));
}

} // namespace fillz::io
