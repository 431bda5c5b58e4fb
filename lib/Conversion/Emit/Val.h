// Arithmetic on SSA values in C++ notation. Constants fold as the IR is built, so whatever is known
// statically leaves no code behind.

#ifndef FILLZ_LIB_CONVERSION_EMIT_VAL_H
#define FILLZ_LIB_CONVERSION_EMIT_VAL_H

#include "mlir/IR/Builders.h"

#include <concepts>

namespace fillz::lowering {

/// The builder of the current `Scope`.
mlir::ImplicitLocOpBuilder &builder();

/// A scalar or a vector that the kernel will compute. Where two meet, a constant takes the other's
/// type and a scalar is broadcast.
///
/// Every operator emits code, and nothing converts to `bool`. What is known while the code is
/// emitted is asked for by name: `exists`, `is`, `constant`, `isAlways` and `isNever`.
class Val {
public:
  Val() = default;
  Val(mlir::Value value) : handle(value) {}
  template <std::integral T>
  Val(T constant) : handle(std::same_as<T, bool> ? flag(constant) : index(int64_t(constant))) {}
  operator mlir::Value() const { return handle; }

  /// False for a default-constructed `Val`.
  bool exists() const { return bool(handle); }
  /// Whether the two are one SSA value.
  bool is(Val other) const { return handle == other.handle; }
  std::optional<int64_t> constant() const;
  bool isAlways() const { return constant().value_or(0) != 0; }
  bool isNever() const { return constant() == 0; }

  mlir::Type type() const { return handle.getType(); }
  mlir::Type elementType() const;
  /// 0 for a scalar.
  unsigned lanes() const;

private:
  static mlir::Value flag(bool value);
  static mlir::Value index(int64_t value);

  mlir::Value handle;
};

using Vals = llvm::SmallVector<Val>;

template <typename Op, typename... Args>
Val make(const Args &...args) {
  auto plain = []<typename T>(const T &argument) {
    return std::conditional_t<std::derived_from<T, Val>, mlir::Value, T>(argument);
  };
  return builder().createOrFold<Op>(plain(args)...);
}

mlir::Type indexType();
mlir::Type intType(unsigned bits);
/// `element` itself if `lanes` is 0.
mlir::Type withLanes(mlir::Type element, unsigned lanes);

Val constantOf(mlir::Attribute value);
Val integer(mlir::Type type, int64_t value);
Val zeroOf(mlir::Type type);
Val splat(Val value, unsigned lanes);

Val operator+(Val a, Val b);
Val operator-(Val a, Val b);
Val operator*(Val a, Val b);
/// Division and shifts take their operands as unsigned, comparisons as signed.
Val operator/(Val a, Val b);
Val operator%(Val a, Val b);
Val operator<<(Val a, Val b);
Val operator>>(Val a, Val b);
Val operator&(Val a, Val b);
Val operator|(Val a, Val b);
Val operator^(Val a, Val b);
Val operator~(Val a);
Val operator<(Val a, Val b);
Val operator<=(Val a, Val b);
Val operator>(Val a, Val b);
Val operator>=(Val a, Val b);
Val min(Val a, Val b);
Val max(Val a, Val b);
Val select(Val condition, Val a, Val b);

/// These two compare bits, of values of any type. `==` would suggest IEEE's comparison.
Val same(Val a, Val b);
Val differs(Val a, Val b);
bool operator==(Val, Val) = delete;
/// Of either sign.
Val isZero(Val value);
Val isNan(Val value);
/// Whether 0 <= `index` < `extent`.
Val within(Val index, Val extent);
/// The product of two counts, or the largest index if that is smaller.
Val saturatingProduct(Val a, Val b);
Val saturatingProduct(llvm::ArrayRef<Val> counts);

/// Zero-extends or truncates an integer or an index.
Val resize(Val value, mlir::Type element);
inline Val toIndex(Val value) { return resize(value, indexType()); }
/// The bits of a float or an index as an integer, and back.
Val toBits(Val value);
Val fromBits(Val bits, mlir::Type element);

Val popcount(Val value);
/// How many bits of an index are set, as an index.
Val countBits(Val index);
/// These two give the place of the lowest set bit, and one more than that of the highest.
Val lowestBit(Val index);
Val bitWidth(Val index);
/// `condition`, with the hint that it is seldom true.
Val rarely(Val condition);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_EMIT_VAL_H
