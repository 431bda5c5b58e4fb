#include "Fillz/Transforms/TextLimits.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringMap.h"

using namespace llvm;

namespace fillz {
namespace {

/// How many operators one affine expression may have. The `x` of a shape counts as one.
constexpr unsigned maxOperators = 1000;
/// How many tokens an alias of an attribute or a type may stand for, through other aliases.
constexpr unsigned maxAliasTokens = 1'000'000;

/// Splits off the next word, string, arrow or sign. The token is empty at the end of the text.
StringRef nextToken(StringRef &text) {
  for (text = text.ltrim(); text.starts_with("//");)
    text = text.drop_until([](char letter) { return letter == '\n'; }).ltrim();
  auto isInWord = [](char letter) { return isAlnum(letter) || StringRef("_$.").contains(letter); };
  size_t length = 1;
  if (text.starts_with("\"")) {
    while (length < text.size() && text[length] != '"')
      length += text[length] == '\\' ? 2 : 1;
    ++length;
  } else if (text.starts_with("->") || text.starts_with("<=") || text.starts_with(">=")) {
    length = 2;
  } else if (!text.empty() && (text[0] == '#' || text[0] == '!')) {
    length = text.find_if([&](char letter) { return !isInWord(letter) && letter != '-'; }, 1);
  } else if (!text.empty() && isInWord(text[0])) {
    length = text.find_if_not(isInWord);
  }
  StringRef token = text.take_front(length);
  text = text.drop_front(token.size());
  return token;
}

class Measurer {
public:
  /// Returns the limit that the text up to `token` is past, or an empty string.
  std::string add(StringRef token, StringRef rest) {
    if (depth == 0 && (token[0] == '#' || token[0] == '!') && rest.ltrim().starts_with("=")) {
      definition = &(aliases[token] = {});
      return {};
    }
    if (token.size() == 1 && StringRef("([{<").contains(token[0]))
      ++depth;
    else if (token.size() == 1 && StringRef(")]}>").contains(token[0]) && depth > 0)
      --depth;
    // An attribute or a type holds no SSA value or block, so either ends an alias's definition.
    if (token == "%" || token == "^" || (token == "{" && previous != "=" && depth == 1))
      definition = nullptr;

    Extent named = aliases.lookup(token);
    if (depth + named.depth > maxNesting)
      return "brackets nest more than " + utostr(maxNesting) + " deep";
    if (definition) {
      definition->depth = std::max(definition->depth, depth + named.depth);
      definition->tokens += named.tokens + 1;
      if (named.tokens > 0 && definition->tokens > maxAliasTokens)
        return "an alias stands for more than " + utostr(maxAliasTokens) + " tokens";
    }
    if (is_contained({",", ":", "=", "{", "}"}, token))
      operators = 0;
    operators += is_contained({"+", "-", "*", "mod", "floordiv", "ceildiv"}, token);
    // A shape such as 2x?x3xi8 is parsed in quadratic time.
    if (isDigit(token[0]) || previous == "?")
      operators += token.count('x');
    if (operators > maxOperators)
      return "an expression or a shape has more than " + utostr(maxOperators) + " operators";
    previous = token;
    return {};
  }

private:
  /// What an alias stands for.
  struct Extent {
    unsigned depth = 0;
    uint64_t tokens = 0;
  };

  StringMap<Extent> aliases;
  Extent *definition = nullptr;
  StringRef previous;
  unsigned depth = 0, operators = 0;
};

} // namespace

std::optional<std::string> checkTextLimits(std::string_view text, std::string_view fileName) {
  Measurer measurer;
  StringRef rest = text;
  for (StringRef token; !(token = nextToken(rest)).empty();)
    if (std::string cause = measurer.add(token, rest); !cause.empty())
      return (Twine(fileName) + ":" +
              Twine(StringRef(text).drop_back(rest.size()).count('\n') + 1) + ": error: " + cause)
          .str();
  return std::nullopt;
}

} // namespace fillz
