#include "Term.h"

#include "Fillz/Support/Error.h"

#include <charconv>
#include <cmath>

namespace fillz::frontend {
namespace {

using enum ElementType;

std::string floatText(double value, ElementType type) {
  if (type == Float16)
    value = Half::fromDouble(value).toFloat();
  if (type == BFloat16)
    value = BFloat::fromDouble(value).toFloat();
  if (type == Float32)
    value = static_cast<float>(value);
  if (!std::isfinite(value)) {
    // MLIR spells these only by their bits.
    static const char *const bits[4][3] = {
        {"0x7E00", "0x7C00", "0xFC00"},
        {"0x7FC00000", "0x7F800000", "0xFF800000"},
        {"0x7FF8000000000000", "0x7FF0000000000000", "0xFFF0000000000000"},
        {"0x7FC0", "0x7F80", "0xFF80"}};
    return bits[type == BFloat16 ? 3 : byteSize(type) / 4][std::isnan(value) ? 0
                                                           : value > 0       ? 1
                                                                             : 2];
  }
  char digits[32];
  std::string text(digits, std::to_chars(digits, std::end(digits), value).ptr);
  if (text.find('.') == std::string::npos)
    text.insert(std::min(text.find('e'), text.size()), ".0");
  return text;
}

Term make(const Term &like, ElementType type, std::string_view op) {
  return {like.block, like.block->emit(op), type};
}

Term castOp(std::string_view op, const Term &a, ElementType type) {
  return make(a, type, cat(op, " ", a.name, " : ", mlirName(a.type), " to ", mlirName(type)));
}

Term compare(const Term &a, const Term &b, const char *onFloats, const char *onSigned,
             const char *onUnsigned) {
  const char *predicate = isFloat(a.type) ? onFloats : isSigned(a.type) ? onSigned : onUnsigned;
  return make(a, Bool,
              cat(isFloat(a.type) ? "arith.cmpf " : "arith.cmpi ", predicate, ", ", a.name, ", ",
                  b.name, " : ", mlirName(a.type)));
}

/// Clamps with selects that are single min and max instructions.
Term saturate(Term a, ElementType type) {
  if (isShortFloat(a.type))
    a = convert(a, Float32);
  double beyond = static_cast<double>(largestInteger(type) + 1);
  bool holdsLargest = byteSize(type) < byteSize(a.type);
  double below = a.type == Float32 ? std::nextafterf(beyond, 0) : std::nextafter(beyond, 0);
  Term low = a(static_cast<double>(smallestInteger(type)));
  Term high = a(holdsLargest ? beyond - 1 : below);
  Term clamped = isSigned(type) ? select(isNan(a), a(0), a) : a;
  clamped = select(clamped > low, clamped, low);
  clamped = select(clamped < high, clamped, high);
  if (byteSize(type) < 4)
    return convert(castOp("arith.fptosi", clamped, Int32), type);
  Term result = castOp(isSigned(type) ? "arith.fptosi" : "arith.fptoui", clamped, type);
  return holdsLargest ? result : select(a >= a(beyond), highest(*a.block, type), result);
}

} // namespace

std::string Block::freshName() {
  if (counter == maxOperations)
    throw Error(ErrorKind::Value,
                cat("the kernel exceeds the limit of ", maxOperations, " operations"));
  return cat("%", counter++);
}

Strings Block::emitSeveral(size_t count, std::string_view op) {
  if (count == 1)
    return {emit(op)};
  std::string name = freshName();
  write(cat(name, ":", count, " = ", op));
  Strings names;
  for (size_t k = 0; k < count; ++k)
    names.push_back(cat(name, "#", k));
  return names;
}

Term Term::operator()(double value) const { return constant(*block, type, value); }

Term constant(Block &block, ElementType type, Literal value) {
  const auto *integer = std::get_if<__int128>(&value);
  std::complex<double> number = std::visit(
      []<typename T>(T held) -> std::complex<double> {
        if constexpr (std::is_same_v<T, __int128>)
          return static_cast<double>(held);
        else
          return held;
      },
      value);
  if (isComplex(type))
    return makeComplex(constant(block, realType(type), number.real()),
                       constant(block, realType(type), number.imag()));
  if (type == Bool)
    return {&block, block.emit("arith.constant ", number != 0.0 ? "true" : "false"), type};
  std::string text;
  if (isFloat(type)) {
    text = floatText(number.real(), type);
  } else {
    unsigned unused = 64 - 8 * byteSize(type);
    auto bits = static_cast<uint64_t>(integer ? *integer : static_cast<__int128>(number.real()));
    text = cat(static_cast<int64_t>(bits << unused) >> unused);
  }
  return {&block, block.emit("arith.constant ", text, " : ", mlirName(type)), type};
}

__int128 largestInteger(ElementType type) {
  return type == Bool ? 1 : (__int128(1) << (8 * byteSize(type) - isSigned(type))) - 1;
}

__int128 smallestInteger(ElementType type) {
  return isSigned(type) ? -largestInteger(type) - 1 : 0;
}

Term lowest(Block &block, ElementType type) {
  return constant(block, type, isFloat(type) ? Literal(-HUGE_VAL) : smallestInteger(type));
}

Term highest(Block &block, ElementType type) {
  return constant(block, type, isFloat(type) ? Literal(HUGE_VAL) : largestInteger(type));
}

Term call(std::string_view op, const Term &a) {
  return make(a, a.type, cat(op, " ", a.name, " : ", mlirName(a.type)));
}

Term call(std::string_view op, const Term &a, const Term &b) {
  return make(a, a.type, cat(op, " ", a.name, ", ", b.name, " : ", mlirName(a.type)));
}

Term operator+(const Term &a, const Term &b) {
  if (isComplex(a.type))
    return makeComplex(real(a) + real(b), imag(a) + imag(b));
  return call(isFloat(a.type) ? "arith.addf" : "arith.addi", a, b);
}

Term operator-(const Term &a, const Term &b) {
  if (isComplex(a.type))
    return makeComplex(real(a) - real(b), imag(a) - imag(b));
  return call(isFloat(a.type) ? "arith.subf" : "arith.subi", a, b);
}

Term operator*(const Term &a, const Term &b) {
  if (!isComplex(a.type))
    return call(isFloat(a.type) ? "arith.mulf" : "arith.muli", a, b);
  Term ar = real(a), ai = imag(a), br = real(b), bi = imag(b);
  return makeComplex(ar * br - ai * bi, ar * bi + ai * br);
}

Term operator/(const Term &a, const Term &b) { return call("arith.divf", a, b); }

Term operator-(const Term &a) {
  if (isComplex(a.type))
    return makeComplex(-real(a), -imag(a));
  return isFloat(a.type) ? call("arith.negf", a) : a(0) - a;
}

Term operator&(const Term &a, const Term &b) { return call("arith.andi", a, b); }
Term operator|(const Term &a, const Term &b) { return call("arith.ori", a, b); }
Term operator^(const Term &a, const Term &b) { return call("arith.xori", a, b); }
Term operator~(const Term &a) { return a ^ a(-1); }

Term equal(const Term &a, const Term &b) {
  if (isComplex(a.type))
    return equal(real(a), real(b)) & equal(imag(a), imag(b));
  return compare(a, b, "oeq", "eq", "eq");
}

Term unequal(const Term &a, const Term &b) {
  return isComplex(a.type) ? ~equal(a, b) : compare(a, b, "une", "ne", "ne");
}

Term operator<(const Term &a, const Term &b) { return compare(a, b, "olt", "slt", "ult"); }
Term operator<=(const Term &a, const Term &b) { return compare(a, b, "ole", "sle", "ule"); }
Term isNan(const Term &a) { return unequal(a, a); }

Term select(const Term &condition, const Term &a, const Term &b) {
  return make(
      a, a.type,
      cat("arith.select ", condition.name, ", ", a.name, ", ", b.name, " : ", mlirName(a.type)));
}

Term real(const Term &a) {
  if (!isComplex(a.type))
    return a;
  return make(a, realType(a.type), cat("complex.re ", a.name, " : ", mlirName(a.type)));
}

Term imag(const Term &a) {
  if (!isComplex(a.type))
    return a(0);
  return make(a, realType(a.type), cat("complex.im ", a.name, " : ", mlirName(a.type)));
}

Term makeComplex(const Term &real, const Term &imag) {
  ElementType type = real.type == Float32 ? Complex64 : Complex128;
  return make(real, type,
              cat("complex.create ", real.name, ", ", imag.name, " : ", mlirName(type)));
}

Term convert(const Term &a, ElementType type) {
  if (a.type == type)
    return a;
  if (type == Bool)
    return unequal(a, a(0));
  if (isComplex(type))
    return makeComplex(convert(real(a), realType(type)), convert(imag(a), realType(type)));
  if (isComplex(a.type))
    return convert(real(a), type);
  if (isShortFloat(a.type) && isShortFloat(type))
    return convert(convert(a, Float32), type);
  bool widens = a.type == Bool || byteSize(type) > byteSize(a.type);
  if (isFloat(a.type))
    return isFloat(type) ? castOp(widens ? "arith.extf" : "arith.truncf", a, type)
                         : saturate(a, type);
  if (isFloat(type))
    return castOp(isSigned(a.type) ? "arith.sitofp" : "arith.uitofp", a, type);
  if (widens)
    return castOp(isSigned(a.type) ? "arith.extsi" : "arith.extui", a, type);
  return byteSize(type) == byteSize(a.type) ? reinterpret(a, type)
                                            : castOp("arith.trunci", a, type);
}

Term reinterpret(const Term &a, ElementType type) {
  if (mlirName(a.type) == mlirName(type))
    return {a.block, a.name, type};
  return castOp("arith.bitcast", a, type);
}

std::string toIndex(const Term &term) {
  return term.block->emit("arith.index_cast ", term.name, " : i64 to index");
}

} // namespace fillz::frontend
