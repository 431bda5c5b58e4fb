#ifndef FILLZ_LIB_CONVERSION_GPU_WORD_H
#define FILLZ_LIB_CONVERSION_GPU_WORD_H

#include "mlir/Dialect/Arith/IR/Arith.h"

namespace fillz::kernels {

/// An unsigned 32-bit value of the kernel that is being built, or the `i1` of a comparison. Its
/// operators emit `arith` ops, so that a kernel reads as the arithmetic that it does.
class Word {
  using Predicate = mlir::arith::CmpIPredicate;

public:
  Word(mlir::ImplicitLocOpBuilder &builder, mlir::Value value) : builder(&builder), ssa(value) {}
  /// A constant, which is emitted where it meets a value.
  Word(uint32_t number) : number(number) {}

  mlir::Value value(mlir::ImplicitLocOpBuilder &at) const {
    return ssa ? ssa : mlir::arith::ConstantIntOp::create(at, static_cast<int32_t>(number), 32);
  }

  friend Word operator+(Word a, Word b) { return emit<mlir::arith::AddIOp>(a, b); }
  friend Word operator-(Word a, Word b) { return emit<mlir::arith::SubIOp>(a, b); }
  friend Word operator*(Word a, Word b) { return emit<mlir::arith::MulIOp>(a, b); }
  friend Word operator/(Word a, Word b) { return emit<mlir::arith::DivUIOp>(a, b); }
  friend Word operator%(Word a, Word b) { return emit<mlir::arith::RemUIOp>(a, b); }
  friend Word operator&(Word a, Word b) { return emit<mlir::arith::AndIOp>(a, b); }
  friend Word operator|(Word a, Word b) { return emit<mlir::arith::OrIOp>(a, b); }
  friend Word operator^(Word a, Word b) { return emit<mlir::arith::XOrIOp>(a, b); }
  friend Word operator<<(Word a, Word b) { return emit<mlir::arith::ShLIOp>(a, b); }
  friend Word operator>>(Word a, Word b) { return emit<mlir::arith::ShRUIOp>(a, b); }
  friend Word min(Word a, Word b) { return emit<mlir::arith::MinUIOp>(a, b); }

  friend Word operator==(Word a, Word b) { return emit<mlir::arith::CmpIOp>(a, b, Predicate::eq); }
  friend Word operator!=(Word a, Word b) { return emit<mlir::arith::CmpIOp>(a, b, Predicate::ne); }
  friend Word operator<(Word a, Word b) { return emit<mlir::arith::CmpIOp>(a, b, Predicate::ult); }
  friend Word operator>=(Word a, Word b) { return emit<mlir::arith::CmpIOp>(a, b, Predicate::uge); }

  friend Word select(Word condition, Word ifTrue, Word ifFalse) {
    ifTrue.builder = condition.builder;
    return emit<mlir::arith::SelectOp>(ifTrue, ifFalse, condition.ssa);
  }

private:
  template <typename Op, typename... Leading>
  static Word emit(Word a, Word b, Leading... leading) {
    mlir::ImplicitLocOpBuilder *at = a.builder ? a.builder : b.builder;
    assert(at && "two constants are combined in C++");
    mlir::Value left = a.value(*at), right = b.value(*at);
    return {*at, Op::create(*at, leading..., left, right)};
  }

  mlir::ImplicitLocOpBuilder *builder = nullptr;
  mlir::Value ssa;
  uint32_t number = 0;
};

} // namespace fillz::kernels

#endif // FILLZ_LIB_CONVERSION_GPU_WORD_H
