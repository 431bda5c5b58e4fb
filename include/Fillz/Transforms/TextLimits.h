#ifndef FILLZ_TRANSFORMS_TEXTLIMITS_H
#define FILLZ_TRANSFORMS_TEXTLIMITS_H

#include <optional>
#include <string>
#include <string_view>

namespace fillz {

/// How deep the brackets of a program may nest, counting those that an alias stands for.
constexpr unsigned maxNesting = 200;
/// How many operators one affine expression may have. The `x` of a shape counts as one.
constexpr unsigned maxOperators = 1000;
/// How many tokens an alias of an attribute or a type may stand for, through other aliases.
constexpr unsigned maxAliasTokens = 1'000'000;

/// An error, as `file:line: error: cause`, if the text of an MLIR module is past one of the limits.
/// MLIR parses, walks and prints by recursion, so it must not be given such a text.
std::optional<std::string> checkTextLimits(std::string_view text, std::string_view fileName);

} // namespace fillz

#endif // FILLZ_TRANSFORMS_TEXTLIMITS_H
