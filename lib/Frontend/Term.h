#ifndef FILLZ_FRONTEND_TERM_H
#define FILLZ_FRONTEND_TERM_H

// Scalar code. The operators below emit one machine-like op each and promote nothing.

#include "Fillz/Frontend/KernelBuilder.h"
#include "Text.h"

namespace fillz::frontend {

/// The text of a list of ops.
class Block {
public:
  /// Blocks of one function share the counter that numbers their values.
  Block(unsigned &counter, unsigned indent) : indent(indent), counter(counter) {}

  std::string freshName();
  void write(std::string_view line) { text.append(indent, ' ').append(line).append("\n"); }

  /// Writes an op with one result, and returns the result's name.
  template <typename... Parts>
  std::string emit(const Parts &...parts) {
    std::string name = freshName();
    write(cat(name, " = ", parts...));
    return name;
  }

  /// Writes an op with `count` results.
  Strings emitSeveral(size_t count, std::string_view op);

  std::string text;
  unsigned indent;
  unsigned &counter;
};

/// A scalar, and the block in which operations on it are written.
struct Term {
  Block *block;
  std::string name;
  ElementType type;

  /// A constant of the same type.
  Term operator()(double value) const;
};

/// Integers wrap; floats round.
Term constant(Block &block, ElementType type, Literal value);
Term lowest(Block &block, ElementType type);
Term highest(Block &block, ElementType type);
__int128 smallestInteger(ElementType type);
__int128 largestInteger(ElementType type);

/// An op whose operands and result have one type.
Term call(std::string_view op, const Term &a);
Term call(std::string_view op, const Term &a, const Term &b);

Term operator+(const Term &a, const Term &b);
Term operator-(const Term &a, const Term &b);
Term operator*(const Term &a, const Term &b);
/// Floats only.
Term operator/(const Term &a, const Term &b);
Term operator-(const Term &a);
Term operator&(const Term &a, const Term &b);
Term operator|(const Term &a, const Term &b);
Term operator^(const Term &a, const Term &b);
Term operator~(const Term &a);

Term equal(const Term &a, const Term &b);
Term unequal(const Term &a, const Term &b);
Term operator<(const Term &a, const Term &b);
Term operator<=(const Term &a, const Term &b);
inline Term operator>(const Term &a, const Term &b) { return b < a; }
inline Term operator>=(const Term &a, const Term &b) { return b <= a; }
Term isNan(const Term &a);
Term select(const Term &condition, const Term &a, const Term &b);

Term real(const Term &a);
Term imag(const Term &a);
Term makeComplex(const Term &real, const Term &imag);

/// NumPy's cast. A float saturates at the ends of an integer type, and NaN becomes 0.
Term convert(const Term &a, ElementType type);
Term reinterpret(const Term &a, ElementType type);
/// The name of a 64-bit integer as an `index`.
std::string toIndex(const Term &term);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_TERM_H
