#include "Emit/Control.h"
#include "Passes.h"

#include "Fillz/Dialect/Combiners.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_GUARDDIVISION
#include "Fillz/Conversion/Passes.h.inc"

static void guard(Operation *op, bool isSigned) {
  Val dividend = op->getOperand(0), divisor = op->getOperand(1);
  std::optional<int64_t> constant = divisor.constant();
  if (!divisor.type().isIntOrIndex() ||
      (constant && *constant != 0 && !(isSigned && *constant == -1)))
    return;
  Scope scope(op);
  Val isZero = same(divisor, 0), traps = isZero;
  if (isSigned)
    traps = traps | (same(divisor, -1) &
                     same(dividend, constantOf(identityAttr(Combiner::Max, dividend.type()))));
  Operation *guarded = builder().clone(*op);
  builder().setInsertionPoint(guarded);
  guarded->setOperand(1, select(traps, integer(divisor.type(), 1), divisor));
  builder().setInsertionPoint(op);
  op->getResult(0).replaceAllUsesWith(
      select(isZero, zeroOf(divisor.type()), guarded->getResult(0)));
  op->erase();
}

namespace {
struct GuardDivisionPass : impl::GuardDivisionBase<GuardDivisionPass> {
  void runOnOperation() override {
    getOperation().walk([](Operation *op) {
      if (isa<arith::DivSIOp, arith::RemSIOp, arith::FloorDivSIOp, arith::CeilDivSIOp>(op))
        guard(op, /*isSigned=*/true);
      else if (isa<arith::DivUIOp, arith::RemUIOp, arith::CeilDivUIOp>(op))
        guard(op, /*isSigned=*/false);
    });
  }
};
} // namespace

} // namespace fillz
