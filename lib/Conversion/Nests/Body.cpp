#include "Nests/Body.h"

#include "Emit/Lanes.h"
#include "Libm.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;

namespace fillz::lowering {

SmallVector<Value> valuesUsedBy(Operation *op) {
  SetVector<Value> values(op->operand_begin(), op->operand_end());
  getUsedValuesDefinedAbove(op->getRegions(), values);
  return SmallVector<Value>(values.getArrayRef());
}

bool isFloatProduct(Operation *op) { return isa_and_nonnull<arith::MulFOp, complex::MulOp>(op); }

/// These cannot trap after fillz-guard-division.
static bool isIntegerDivision(Operation *op) {
  return isa<arith::DivSIOp, arith::DivUIOp, arith::RemSIOp, arith::RemUIOp, arith::FloorDivSIOp,
             arith::CeilDivSIOp, arith::CeilDivUIOp>(op);
}

Body::Body(CoiterateOp op, ArrayRef<unsigned> results, bool strict)
    : block(op.getBody()), numLoops(op.getNumLoops()), numInputs(op.getInputs().size()),
      strict(strict), hasCondition(isa<KeepOp, ScatterOp>(op.getSink())) {
  Operation *sink = op.getSink();
  if (isa<ScatterOp>(sink)) {
    roots = sink->getOperands();
  } else {
    roots = sink->getOperands().take_front(hasCondition);
    for (unsigned result : results)
      roots.push_back(sink->getOperand(hasCondition + result));
  }
  if (!op.getStateArgs().empty())
    states.assign(results);
  collect();
}

Body::Body(StreamMapOp op, bool strict)
    : block(op.getBody()), numInputs(op.getSources().size()), strict(strict),
      roots(block->getTerminator()->getOperands()) {
  collect();
}

void Body::collect() {
  used.resize(block->getNumArguments());
  for (BlockArgument argument : block->getArguments())
    (arguments[argument] = used).set(argument.getArgNumber());
  SetVector<Value> needed(roots.begin(), roots.end());
  for (Operation &op : block->without_terminator()) {
    llvm::BitVector behind(used.size());
    for (Value operand : valuesUsedBy(&op))
      behind |= argumentsOf(operand);
    for (Value value : op.getResults())
      arguments[value] = behind;
    if (!wouldOpBeTriviallyDead(&op)) {
      effects.insert(&op);
      needed.insert_range(valuesUsedBy(&op));
    }
  }

  unsigned firstState = numLoops + numInputs;
  for (size_t k = 0; k < needed.size(); ++k) {
    Value value = needed[k];
    if (!defines(value))
      continue;
    if (Operation *source = value.getDefiningOp()) {
      needed.insert_range(valuesUsedBy(source));
      continue;
    }
    unsigned number = cast<BlockArgument>(value).getArgNumber();
    used.set(number);
    if (number >= firstState && !llvm::is_contained(states, number - firstState)) {
      states.push_back(number - firstState);
      roots.push_back(block->getTerminator()->getOperand(states.back()));
      needed.insert(roots.back());
    }
  }
  inputs = llvm::filter_to_vector(llvm::seq(numInputs),
                                  [&](unsigned input) { return used[numLoops + input]; });

  types.insert_range(ValueRange(roots).getTypes());
  for (unsigned number : used.set_bits())
    types.insert(block->getArgument(number).getType());
  for (Operation &op : block->without_terminator())
    if (effects.contains(&op) ||
        llvm::any_of(op.getResults(), [&](Value value) { return needed.contains(value); }))
      classify(&op);
  // A mask takes no register of its own.
  types.remove_if([&](Type type) { return type.isInteger(1) && type != roots.back().getType(); });
}

void Body::classify(Operation *op) {
  ops.push_back(op);
  types.insert_range(op->getResultTypes());
  auto lookup = dyn_cast<tensor::ExtractOp>(op);
  bool isLookup = lookup && !defines(lookup.getTensor());
  if (isLookup)
    tables.insert(lookup.getTensor());

  bool isScalarOp =
      isa_and_nonnull<arith::ArithDialect, math::MathDialect, complex::ComplexDialect>(
          op->getDialect());
  if (!(isScalarOp || isLookup || isa<InsideOp>(op)) ||
      llvm::any_of(op->getOperands(), [&](Value v) { return opaque.contains(v); }))
    opaque.insert_range(op->getResults());

  bool hasVectorOp = isScalarOp && op->hasTrait<OpTrait::Vectorizable>() && libmName(op).empty() &&
                     !isa<math::IPowIOp, math::FPowIOp>(op) &&
                     (!isIntegerDivision(op) || matchPattern(op->getOperand(1), m_Constant()));
  hasVectorOps &= hasVectorOp || isa<InsideOp, arith::ConstantOp>(op);
}

bool Body::hasVectorForm() const { return hasVectorOps && llvm::all_of(types, hasVectors); }

unsigned Body::vectorWidth() const { return hasVectorOps ? widthFor(types.getArrayRef()) : 0; }

SmallVector<Value> Body::usedArguments() const {
  return llvm::map_to_vector(used.set_bits(),
                             [&](unsigned k) -> Value { return block->getArgument(k); });
}

llvm::BitVector Body::argumentsOf(Value value) const {
  auto found = arguments.find(value);
  return found == arguments.end() ? llvm::BitVector(used.size()) : found->second;
}

} // namespace fillz::lowering
