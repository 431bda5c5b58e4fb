// XLA's argmax may combine in any order, so it breaks a tie by comparing the indices:
//
//   best  = stays ? best : x
//   where = stays || (best == x && where < i) ? where : i
//
// Taken in order, `where < i` holds from the second element on, and at the first both are 0. So
// the state changes only if neither `stays` nor `best == x`, and a run of such elements is skipped.

#include "LookUps.h"
#include "Schedule.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;

namespace fillz {

/// The other operand, if `value` is an `Op` of `known` and that.
template <typename Op>
static Value besides(Value value, Value known) {
  auto op = value ? value.getDefiningOp<Op>() : nullptr;
  return op && llvm::is_contained(op->getOperands(), known)
             ? op->getOperand(op->getOperand(0) == known)
             : Value();
}

static bool isEquality(Value test, Value a, Value b) {
  if (besides<arith::CmpFOp>(test, a) == b)
    return test.getDefiningOp<arith::CmpFOp>().getPredicate() == arith::CmpFPredicate::OEQ;
  return besides<arith::CmpIOp>(test, a) == b &&
         test.getDefiningOp<arith::CmpIOp>().getPredicate() == arith::CmpIPredicate::eq;
}

static bool isLess(Value test, Value a, Value b) {
  auto compare = test.getDefiningOp<arith::CmpIOp>();
  return compare && compare.getLhs() == a && compare.getRhs() == b &&
         llvm::is_contained({arith::CmpIPredicate::slt, arith::CmpIPredicate::ult},
                            compare.getPredicate());
}

/// Whether `index` counts the steps of the one reduced loop, and never wraps.
static bool countsSteps(CoiterateOp op, Value index) {
  SmallVector<unsigned> reduced = Nest(op).reducedLoops();
  if (reduced.size() != 1)
    return false;
  if (asLoop(index, op) == reduced[0])
    return true;
  auto narrowed = index.getDefiningOp<arith::IndexCastOp>();
  std::optional<int64_t> extent = getConstantIntValue(op.getExtents()[reduced[0]]);
  return narrowed && extent && narrowed.getIn() == op.getIndexArgs()[reduced[0]] &&
         llvm::isIntN(index.getType().getIntOrFloatBitWidth(), *extent - 1);
}

/// `x`, if `next` is `stays ? best : x`. For integers that may be written as a maximum or minimum.
static Value challenger(Value next, Value stays, Value best) {
  if (auto choice = next.getDefiningOp<arith::SelectOp>())
    return choice.getCondition() == stays && choice.getTrueValue() == best ? choice.getFalseValue()
                                                                           : Value();
  auto compare = stays.getDefiningOp<arith::CmpIOp>();
  if (!compare || compare.getLhs() != best)
    return {};
  using enum arith::CmpIPredicate;
  arith::CmpIPredicate predicate = compare.getPredicate();
  Value x = predicate == sgt   ? besides<arith::MaxSIOp>(next, best)
            : predicate == ugt ? besides<arith::MaxUIOp>(next, best)
            : predicate == slt ? besides<arith::MinSIOp>(next, best)
            : predicate == ult ? besides<arith::MinUIOp>(next, best)
                               : Value();
  return x == compare.getRhs() ? x : Value();
}

static void guardExtreme(CoiterateOp op, unsigned ofValue, unsigned ofIndex) {
  Value next = op.getSink()->getOperand(ofValue);
  auto index = op.getSink()->getOperand(ofIndex).getDefiningOp<arith::SelectOp>();
  Value best = op.getStateArgs()[ofValue], where = op.getStateArgs()[ofIndex];
  auto either = index ? index.getCondition().getDefiningOp<arith::OrIOp>() : nullptr;
  if (!either || index.getTrueValue() != where || !isZeroInteger(op.getInits()[ofIndex]) ||
      !countsSteps(op, index.getFalseValue()))
    return;
  bool isTieFirst = !challenger(next, either.getLhs(), best);
  Value stays = either->getOperand(isTieFirst), x = challenger(next, stays, best);
  auto tie = either->getOperand(!isTieFirst).getDefiningOp<arith::AndIOp>();
  if (!x || !tie)
    return;
  bool isLessFirst = isLess(tie.getLhs(), where, index.getFalseValue());
  Value equal = tie->getOperand(isLessFirst);
  if (!isLess(tie->getOperand(!isLessFirst), where, index.getFalseValue()) ||
      !isEquality(equal, best, x))
    return;
  // Of two equal floats the first now stays, so nothing may see the sign of a zero.
  auto ignoresSign = [&](Operation *user) {
    return user == next.getDefiningOp() || isa<arith::CmpFOp>(user);
  };
  if (isa<FloatType>(best.getType()) && (!op.getResult(ofValue).use_empty() || !next.hasOneUse() ||
                                         !llvm::all_of(best.getUsers(), ignoresSign)))
    return;

  ImplicitLocOpBuilder builder(op.getLoc(), op.getSink());
  Value changes = arith::XOrIOp::create(builder, arith::OrIOp::create(builder, stays, equal),
                                        arith::ConstantIntOp::create(builder, 1, 1));
  op.getSink()->setOperand(ofValue, arith::SelectOp::create(builder, changes, x, best));
  op.getSink()->setOperand(ofIndex,
                           arith::SelectOp::create(builder, changes, index.getFalseValue(), where));
  eraseDeadOps(op);
}

void guardExtreme(CoiterateOp op) {
  if (!isa<FoldOp>(op.getSink()) || op.getNumResults() != 2)
    return;
  guardExtreme(op, 0, 1);
  guardExtreme(op, 1, 0);
}

} // namespace fillz
