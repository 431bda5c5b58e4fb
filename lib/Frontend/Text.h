#ifndef FILLZ_FRONTEND_TEXT_H
#define FILLZ_FRONTEND_TEXT_H

#include <string>
#include <type_traits>
#include <vector>

namespace fillz::frontend {

using Strings = std::vector<std::string>;

inline void append(std::string &text, std::string_view part) { text += part; }

inline void append(std::string &text, const Strings &list) {
  for (size_t k = 0; k < list.size(); ++k)
    text.append(k ? ", " : "").append(list[k]);
}

template <typename T>
  requires std::is_integral_v<T>
void append(std::string &text, T number) {
  text += std::to_string(number);
}

/// Joins strings, integers and lists of strings, which it separates with commas.
template <typename... Parts>
std::string cat(const Parts &...parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_TEXT_H
