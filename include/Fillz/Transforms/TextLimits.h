#ifndef FILLZ_TRANSFORMS_TEXTLIMITS_H
#define FILLZ_TRANSFORMS_TEXTLIMITS_H

#include <optional>
#include <string>
#include <string_view>

namespace fillz {

/// How deep the brackets of a program may nest, counting those that an alias stands for.
constexpr unsigned maxNesting = 200;

/// An error, as `file:line: error: cause`, if the text of an MLIR module nests too deep, or has too
/// long an expression or alias. MLIR parses, walks and prints by recursion, so it must not be given
/// such a text.
std::optional<std::string> checkTextLimits(std::string_view text, std::string_view fileName);

} // namespace fillz

#endif // FILLZ_TRANSFORMS_TEXTLIMITS_H
