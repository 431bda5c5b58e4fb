#include "Fillz/Frontend/Operations.h"
#include "Syntax.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numbers>

namespace fillz::frontend {
namespace {

using Kind = Expression::Kind;

struct BinaryOperator {
  std::string_view spelling;
  std::string_view ufunc;
  int precedence;
};

constexpr int comparison = 1;
constexpr int unary = 8;

/// Python's precedence. A spelling comes before its prefixes.
constexpr BinaryOperator binaryOperators[] = {
    {"**", "power", 9},       {"//", "floor_divide", 7}, {"<<", "left_shift", 5},
    {">>", "right_shift", 5}, {"<=", "less_equal", 1},   {">=", "greater_equal", 1},
    {"==", "equal", 1},       {"!=", "not_equal", 1},    {"<", "less", 1},
    {">", "greater", 1},      {"|", "bitwise_or", 2},    {"^", "bitwise_xor", 3},
    {"&", "bitwise_and", 4},  {"+", "add", 6},           {"-", "subtract", 6},
    {"*", "multiply", 7},     {"/", "divide", 7},        {"%", "remainder", 7}};

constexpr std::pair<std::string_view, std::string_view> assignments[] = {
    {"=", ""},           {"+=", "add"},        {"*=", "multiply"},    {"max=", "maximum"},
    {"min=", "minimum"}, {"|=", "bitwise_or"}, {"&=", "bitwise_and"}, {"^=", "bitwise_xor"}};

bool isDigit(char c) { return c >= '0' && c <= '9'; }
bool startsName(char c) { return c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool isSpace(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

bool contains(const Strings &names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

class Parser {
public:
  explicit Parser(Statement &statement) : statement(statement), text(statement.text) {}

  void parse() {
    skipSpace();
    if (!startsName(peek()))
      expected("the name of the result");
    statement.result = {Kind::Access, position, name()};
    if (accept("["))
      statement.result.operands = list("]");
    const auto *assignment = std::ranges::find_if(
        assignments, [&](const auto &candidate) { return accept(candidate.first); });
    if (assignment == std::end(assignments))
      expected("one of = += *= max= min= |= &= ^=");
    statement.combiner = assignment->second;
    statement.value = expression(comparison);
    if (position != text.size())
      expected("an operator");
  }

private:
  char peek(size_t ahead = 0) const {
    return position + ahead < text.size() ? text[position + ahead] : '\0';
  }

  void skipSpace() {
    while (isSpace(peek()))
      ++position;
  }

  void advance(size_t length) {
    if (++tokens > maxTokens)
      statement.fail(position, cat("the statement exceeds the limit of ", maxTokens, " tokens"));
    position += length;
    skipSpace();
  }

  bool startsWith(std::string_view token) const { return text.substr(position).starts_with(token); }

  bool accept(std::string_view token) {
    if (!startsWith(token))
      return false;
    advance(token.size());
    return true;
  }

  [[noreturn]] void expected(std::string_view what) const {
    statement.fail(position,
                   cat("expected ", what, position == text.size() ? ", but the text ends" : ""));
  }

  std::string name() {
    size_t length = 0;
    while (startsName(peek(length)) || isDigit(peek(length)))
      ++length;
    std::string result(text.substr(position, length));
    advance(length);
    return result;
  }

  std::vector<Expression> list(std::string_view close) {
    std::vector<Expression> items;
    while (!accept(close)) {
      if (!items.empty() && !accept(","))
        expected(cat("',' or '", close, "'"));
      items.push_back(expression(comparison));
    }
    return items;
  }

  Expression number() {
    Expression result{Kind::Number, position};
    const char *begin = text.data() + position, *end = text.data() + text.size();
    bool isHex = startsWith("0x") || startsWith("0X");
    uint64_t integer = 0;
    double real = 0;
    auto asInteger = std::from_chars(begin + (isHex ? 2 : 0), end, integer, isHex ? 16 : 10);
    auto asReal = isHex ? asInteger : std::from_chars(begin, end, real);
    size_t length = asReal.ptr - begin;
    bool isImaginary = !isHex && peek(length) == 'j';
    bool isReal = isImaginary || asReal.ptr != asInteger.ptr;
    std::errc status = isReal ? asReal.ec : asInteger.ec;
    if (status == std::errc::result_out_of_range)
      statement.fail(position, "the number does not fit 64 bits", ErrorKind::Overflow);
    length += isImaginary;
    if (status != std::errc() || startsName(peek(length)) || peek(length) == '.')
      statement.fail(position, "malformed number");
    result.value = isImaginary ? Literal(std::complex(0.0, real))
                   : isReal    ? Literal(real)
                               : Literal(__int128(integer));
    advance(length);
    return result;
  }

  Expression primary() {
    size_t start = position;
    if (accept("(")) {
      Expression inner = expression(comparison);
      if (!accept(")"))
        expected("')'");
      return inner;
    }
    if (isDigit(peek()) || (peek() == '.' && isDigit(peek(1))))
      return number();
    if (!startsName(peek()))
      expected("a number, a name or '('");
    std::string word = name();
    if (accept("["))
      return {Kind::Access, start, word, list("]")};
    if (accept("("))
      return call(start, word);
    if (word == "True" || word == "False")
      return {Kind::Truth, start, "", {}, __int128(word == "True")};
    for (auto [constant, value] :
         {std::pair<const char *, double>{"nan", NAN}, {"inf", HUGE_VAL}, {"pi", std::numbers::pi}})
      if (word == constant)
        return {Kind::Number, start, "", {}, value};
    return {Kind::Name, start, word};
  }

  Expression call(size_t start, const std::string &function) {
    unsigned needed = parseElementType(function) ? 1 : arity(function);
    if (!needed)
      statement.fail(
          start,
          cat("unknown function '", function, "'",
              function == "min" || function == "max" ? cat("; write ", function, "imum") : ""));
    Expression result{Kind::Call, start, function, list(")")};
    if (result.operands.size() != needed)
      statement.fail(start, cat(function, " takes ", needed, needed == 1 ? " operand" : " operands",
                                ", not ", result.operands.size()));
    return result;
  }

  Expression operand() {
    size_t start = position;
    for (auto [spelling, ufunc] : {std::pair{"-", "negative"}, {"+", "positive"}, {"~", "invert"}})
      if (accept(spelling)) {
        Expression result{Kind::Operator, start, ufunc};
        result.operands.push_back(expression(unary));
        return result;
      }
    return primary();
  }

  Expression expression(int precedence) {
    if (++nesting > maxNesting)
      statement.fail(position, cat("the nesting exceeds the limit of ", maxNesting));
    Expression left = operand();
    for (bool compared = false;;) {
      const auto *found = std::ranges::find_if(
          binaryOperators, [&](const BinaryOperator &op) { return startsWith(op.spelling); });
      if (found == std::end(binaryOperators) || found->precedence < precedence)
        break;
      if (found->precedence == comparison && std::exchange(compared, true))
        statement.fail(position, "comparisons do not chain; write (a < b) & (b < c)");
      Expression result{Kind::Operator, position, std::string(found->ufunc)};
      advance(found->spelling.size());
      result.operands.push_back(std::move(left));
      result.operands.push_back(expression(std::min(found->precedence + 1, unary)));
      left = std::move(result);
    }
    --nesting;
    return left;
  }

  Statement &statement;
  std::string_view text;
  size_t position = 0;
  unsigned tokens = 0;
  unsigned nesting = 0;
};

/// A name within a subscript is an index.
void findIndices(Statement &statement, const Expression &expression, bool inSubscript) {
  if (expression.kind == Kind::Name && inSubscript &&
      !contains(statement.indices, expression.name)) {
    if (statement.combiner.empty())
      statement.fail(expression.offset,
                     cat("the result has no index '", expression.name,
                         "'; to reduce over it, write += or another reduction instead of ="));
    statement.indices.push_back(expression.name);
  }
  if (statement.indices.size() > maxRank)
    statement.fail(expression.offset, cat("the indices exceed the limit of ", maxRank));
  for (const Expression &operand : expression.operands)
    findIndices(statement, operand, inSubscript || expression.kind == Kind::Access);
}

void findInputs(Statement &statement, const Expression &expression) {
  bool isIndex = contains(statement.indices, expression.name);
  if (expression.kind == Kind::Access && isIndex)
    statement.fail(expression.offset, cat("'", expression.name, "' is an index, not a tensor"));
  if (expression.kind == Kind::Access || (expression.kind == Kind::Name && !isIndex)) {
    if (expression.name == statement.result.name)
      statement.fail(expression.offset, cat("the result '", expression.name, "' cannot be read"));
    if (!contains(statement.inputs, expression.name))
      statement.inputs.push_back(expression.name);
  }
  for (const Expression &operand : expression.operands)
    findInputs(statement, operand);
}

} // namespace

void Statement::fail(size_t offset, std::string_view message, ErrorKind kind) const {
  constexpr size_t context = 60;
  size_t first = offset > context ? offset - context : 0;
  std::string quote = text.substr(first, 2 * context);
  for (char &c : quote)
    c = isSpace(c) ? ' ' : c > ' ' && c < 127 ? c : '?';
  throw Error(kind, cat("column ", offset + 1, ": ", message, "\n  ", quote, "\n  ",
                        std::string(offset - first, ' '), "^"));
}

Statement parseStatement(std::string text) {
  Statement statement{std::move(text)};
  Parser(statement).parse();
  for (const Expression &index : statement.result.operands) {
    if (index.kind != Kind::Name)
      statement.fail(index.offset, "a subscript of the result must be a plain index");
    if (contains(statement.indices, index.name))
      statement.fail(index.offset, cat("the result repeats the index '", index.name, "'"));
    statement.indices.push_back(index.name);
  }
  findIndices(statement, statement.value, false);
  findInputs(statement, statement.value);
  return statement;
}

} // namespace fillz::frontend
