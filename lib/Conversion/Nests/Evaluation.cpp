#include "Nests/Evaluation.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz::lowering {

Evaluator::Evaluator(const Body &body, bool counts) : body(body), counts(counts) {
  for (Value table : body.tables)
    tables[table] = std::make_unique<Operand>(table);
}

Evaluation Evaluator::at(Bindings bindings, const Lanes &lanes) const {
  if (counts)
    callRuntime("count", {}, lanes.count());
  return {*this, std::move(bindings), /*isSpeculative=*/false};
}

void Evaluator::noteCopies(Val count) const {
  if (counts)
    callRuntime("count", {}, count);
}

Evaluation Evaluator::speculate(Bindings bindings) const {
  return {*this, std::move(bindings), /*isSpeculative=*/true};
}

Evaluation::Evaluation(const Evaluator &evaluator, Bindings given, bool isSpeculative)
    : evaluator(evaluator), body(evaluator.body), bindings(std::move(given)),
      isSpeculative(isSpeculative) {
  for (auto [loop, index] : llvm::enumerate(bindings.indices))
    mapping.map(body.index(loop), Value(index));
  for (auto [input, element] : llvm::enumerate(bindings.elements))
    mapping.map(body.element(input), Value(element.value));
  for (auto [state, value] : llvm::enumerate(bindings.state))
    mapping.map(body.state(state), Value(value));
}

const Element &Evaluation::elementOf(Value argument) const {
  unsigned input = cast<BlockArgument>(argument).getArgNumber() - body.numLoops;
  return bindings.elements[llvm::find(body.inputs, input) - body.inputs.begin()];
}

/// The ops behind `value` whose results `isWanted`, in order. A body may be a chain of any length,
/// so this does not recurse.
static SmallVector<Operation *> opsBehind(Value value, function_ref<bool(Value)> isWanted) {
  SetVector<Operation *> ops;
  auto add = [&](Value operand) {
    if (operand.getDefiningOp() && isWanted(operand))
      ops.insert(operand.getDefiningOp());
  };
  add(value);
  for (size_t k = 0; k < ops.size(); ++k)
    llvm::for_each(valuesUsedBy(ops[k]), add);
  SmallVector<Operation *> ordered(ops.getArrayRef());
  llvm::sort(ordered, std::mem_fn(&Operation::isBeforeInBlock));
  return ordered;
}

Val Evaluation::operator[](Value value) {
  if (!body.defines(value))
    return value;
  auto isMissing = [&](Value other) {
    return body.defines(other) && !mapping.contains(other) &&
           (!isSpeculative || body.isSpeculatable(other));
  };
  for (Operation *op : opsBehind(value, isMissing))
    if (!mapping.contains(op->getResult(0)))
      clone(op);
  return mapping.contains(value) ? Val(mapping.lookup(value)) : zeroOf(value.getType());
}

Vals Evaluation::roots() {
  for (Operation *op : isSpeculative ? ArrayRef<Operation *>() : ArrayRef(body.ops))
    if (op->getNumResults() == 0 || !mapping.contains(op->getResult(0)))
      clone(op);
  return llvm::map_to_vector(body.roots, [&](Value root) { return (*this)[root]; });
}

/// Whether an op makes a zero of nothing but gaps and scalars. Alone it would leave the gaps in a
/// sparse result, so fusing it must not lose them. None of these ops has an annihilator, which
/// would let a walk pass gaps unseen.
static bool canKeepGaps(Operation *op) {
  if (op->getNumResults() != 1 || !isa<FloatType, ComplexType>(op->getResult(0).getType()))
    return false;
  return isa<math::MathDialect, complex::ComplexDialect>(op->getDialect()) ||
         isa<arith::NegFOp, arith::AddFOp, arith::SubFOp, arith::DivFOp>(op);
}

static bool isCast(Operation *op) {
  return isa<arith::ExtFOp, arith::TruncFOp, arith::SIToFPOp, arith::UIToFPOp, arith::ExtSIOp,
             arith::ExtUIOp>(op);
}

Val Evaluation::passesOnUnstoredZero(Operation *op) {
  Value value = op->getResult(0);
  if (isFloatProduct(op))
    return isUnstoredZero(op->getOperand(0)) | isUnstoredZero(op->getOperand(1));
  if (isCast(op))
    return isUnstoredZero(op->getOperand(0));
  if (body.argumentsOf(value).none() || !body.isSpeculatable(value))
    return false;
  Val all = true;
  for (Value operand : op->getOperands())
    if (body.argumentsOf(operand).any())
      all = all & isUnstoredZero(operand);
  return all.isNever() ? all : all & isZero((*this)[value]);
}

Val Evaluation::isUnstoredZero(Value value) {
  if (body.strict || !body.defines(value))
    return false;
  if (auto argument = dyn_cast<BlockArgument>(value))
    return argument.getArgNumber() - body.numLoops < body.numInputs
               ? elementOf(value).isUnstoredZero
               : Val(false);
  auto isOpen = [&](Value other) {
    Operation *op = other.getDefiningOp();
    return body.defines(other) && !zeros.contains(other) &&
           (isFloatProduct(op) || isCast(op) || canKeepGaps(op));
  };
  for (Operation *op : opsBehind(value, isOpen)) {
    Val isUnstored = passesOnUnstoredZero(op);
    zeros[op->getResult(0)] = isUnstored;
  }
  return zeros.lookup_or(value, Val(false));
}

/// The body also sees values that do not occur, in fills and in unused lanes, so none of its ops
/// may give poison. Without its flags an op gives the plain result, and is fused with no other.
static void dropFlags(Operation *op) {
  MLIRContext *context = op->getContext();
  if (auto integer = dyn_cast<arith::ArithIntegerOverflowFlagsInterface>(op))
    op->setAttr(integer.getIntegerOverflowAttrName(),
                arith::IntegerOverflowFlagsAttr::get(context, arith::IntegerOverflowFlags::none));
  if (auto real = dyn_cast<arith::ArithFastMathInterface>(op))
    op->setAttr(real.getFastMathAttrName(),
                arith::FastMathFlagsAttr::get(context, arith::FastMathFlags::none));
  if (op->hasAttr("isExact"))
    op->removeAttr("isExact");
}

static bool canGivePoison(Operation *op) {
  if (!isa<arith::ShLIOp, arith::ShRSIOp, arith::ShRUIOp>(op))
    return isa<arith::FPToSIOp, arith::FPToUIOp>(op);
  Val amount = op->getOperand(1);
  unsigned bits =
      amount.elementType().isIndex() ? 64 : amount.elementType().getIntOrFloatBitWidth();
  return uint64_t(amount.constant().value_or(-1)) >= bits;
}

void Evaluation::cloneAsVector(Operation *op, unsigned width) {
  IRMapping operands;
  for (Value operand : op->getOperands())
    operands.map(operand, Value(splat((*this)[operand], width)));
  Operation *copy = builder().clone(*op, operands);
  dropFlags(copy);
  for (Value result : copy->getResults())
    result.setType(withLanes(result.getType(), width));
  mapping.map(op->getResults(), copy->getResults());
}

Val Evaluation::lookUp(const Operand &table, ValueRange subscripts) {
  Vals indices = llvm::map_to_vector(subscripts, [&](Value index) { return (*this)[index]; });
  if (!isSpeculative)
    table.checkIndices(indices);
  Val isInRange = isSpeculative ? table.contains(indices) : true;
  wouldFail = wouldFail | ~isInRange;
  return choose(
      isInRange, [&] { return table.element(indices); },
      [&] { return zeroOf(table.layout.elementType()); });
}

void Evaluation::clone(Operation *op) {
  if (auto inside = dyn_cast<InsideOp>(op))
    return mapping.map(inside.getResult(), Value(elementOf(inside.getElement()).isInside));
  unsigned width = 0;
  for (Value operand : valuesUsedBy(op)) {
    Val value = (*this)[operand];
    width = std::max(width, value.type() == operand.getType() ? 0 : value.lanes());
    mapping.map(operand, Value(value));
  }
  if (auto lookup = dyn_cast<tensor::ExtractOp>(op); lookup && !body.defines(lookup.getTensor()))
    return mapping.map(lookup.getResult(), Value(lookUp(*evaluator.tables.at(lookup.getTensor()),
                                                        lookup.getIndices())));

  if (width != 0) {
    cloneAsVector(op, width);
  } else {
    Operation *copy = builder().clone(*op, mapping);
    dropFlags(copy);
    SmallVector<Value> folded;
    // The complex dialect's folders take liberties, such as (a + b) - b = a.
    if (isa<arith::ArithDialect>(op->getDialect()) && succeeded(builder().tryFold(copy, folded)) &&
        !folded.empty())
      mapping.map(op->getResults(), folded);
  }
  if (Val result = canGivePoison(op) ? mapping.lookup(op->getResult(0)) : Value();
      result.exists() && !result.constant())
    mapping.map(op->getResult(0),
                Value(fromBits(make<LLVM::FreezeOp>(toBits(result)), result.elementType())));
  if (isFloatProduct(op)) {
    Value product = op->getResult(0);
    mapping.map(product, Value(select(isUnstoredZero(product), zeroOf(product.getType()),
                                      mapping.lookup(product))));
  }
}

} // namespace fillz::lowering
