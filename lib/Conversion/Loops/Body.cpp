#include "Loops/Body.h"

#include "Libm.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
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

Body::Body(CoiterateOp op, unsigned result, bool strict)
    : op(op), numLoops(op.getNumLoops()), strict(strict),
      hasCondition(isa<KeepOp, ScatterOp>(op.getSink())), used(op.getBody()->getNumArguments()) {
  Operation *sink = op.getSink();
  if (isa<ScatterOp>(sink))
    roots = sink->getOperands();
  else if (hasCondition)
    roots = {sink->getOperand(0), sink->getOperand(1 + result)};
  else
    roots = {sink->getOperand(result)};
  if (!op.getStateArgs().empty())
    states = {result};
  collect();
}

void Body::collect() {
  Block *block = op.getBody();
  for (BlockArgument argument : block->getArguments())
    (arguments[argument] = used).set(argument.getArgNumber());
  SetVector<Value> needed(roots.begin(), roots.end());
  for (Operation &inner : block->without_terminator()) {
    llvm::BitVector behind(used.size());
    for (Value operand : valuesUsedBy(&inner))
      behind |= argumentsOf(operand);
    for (Value value : inner.getResults())
      arguments[value] = behind;
    if (!wouldOpBeTriviallyDead(&inner)) {
      effects.push_back(&inner);
      needed.insert_range(valuesUsedBy(&inner));
    }
  }

  unsigned firstState = numLoops + op.getInputs().size();
  for (size_t k = 0; k < needed.size(); ++k) {
    Value value = needed[k];
    if (value.getParentBlock() != block)
      continue;
    if (Operation *source = value.getDefiningOp()) {
      needed.insert_range(valuesUsedBy(source));
      continue;
    }
    unsigned number = cast<BlockArgument>(value).getArgNumber();
    used.set(number);
    if (number >= firstState && !llvm::is_contained(states, number - firstState)) {
      states.push_back(number - firstState);
      roots.push_back(op.getSink()->getOperand(states.back()));
      needed.insert(roots.back());
    }
  }
  inputs = llvm::filter_to_vector(llvm::seq<unsigned>(op.getInputs().size()),
                                  [&](unsigned input) { return used[numLoops + input]; });

  SmallVector<Type> types(ValueRange(roots).getTypes());
  for (unsigned number : used.set_bits())
    types.push_back(block->getArgument(number).getType());
  for (Operation &inner : block->without_terminator())
    if (llvm::is_contained(effects, &inner) ||
        llvm::any_of(inner.getResults(), [&](Value value) { return needed.contains(value); }))
      classify(&inner, types);
  // A mask takes no register of its own.
  llvm::erase_if(types,
                 [&](Type type) { return type.isInteger(1) && type != roots.back().getType(); });
  width = hasVectorOps ? widthFor(types) : 0;
}

void Body::classify(Operation *inner, SmallVectorImpl<Type> &types) {
  ops.push_back(inner);
  llvm::append_range(types, inner->getResultTypes());
  auto lookup = dyn_cast<tensor::ExtractOp>(inner);
  bool isLookup = lookup && lookup.getTensor().getParentBlock() != op.getBody();
  if (isLookup && !tables.contains(lookup.getTensor()))
    tables[lookup.getTensor()] = std::make_unique<Operand>(lookup.getTensor());
  canFail |= isLookup;

  bool isScalarOp =
      isa_and_nonnull<arith::ArithDialect, math::MathDialect, complex::ComplexDialect>(
          inner->getDialect());
  if (!(isScalarOp || isLookup || isa<InsideOp>(inner)) ||
      llvm::any_of(inner->getOperands(), [&](Value v) { return opaque.contains(v); }))
    opaque.insert_range(inner->getResults());

  bool hasVectorForm =
      isScalarOp && inner->hasTrait<OpTrait::Vectorizable>() && libmName(inner).empty() &&
      !isa<math::IPowIOp, math::FPowIOp>(inner) &&
      (!isIntegerDivision(inner) || matchPattern(inner->getOperand(1), m_Constant()));
  hasVectorOps &= hasVectorForm || isa<InsideOp, arith::ConstantOp>(inner);
}

SmallVector<Value> Body::usedArguments() const {
  return llvm::map_to_vector(used.set_bits(), [&](unsigned k) -> Value {
    return CoiterateOp(op).getBody()->getArgument(k);
  });
}

llvm::BitVector Body::argumentsOf(Value value) const {
  auto found = arguments.find(value);
  return found == arguments.end() ? llvm::BitVector(used.size()) : found->second;
}

Evaluation::Evaluation(const Body &body, Bindings given, bool isSpeculative)
    : body(body), bindings(std::move(given)), isSpeculative(isSpeculative) {
  CoiterateOp op = body.op;
  for (auto [argument, index] : llvm::zip(op.getIndexArgs(), bindings.indices))
    mapping.map(argument, Value(index));
  for (auto [input, element] : llvm::zip(body.inputs, bindings.elements))
    mapping.map(op.getElementArgs()[input], Value(element.value));
  for (auto [state, value] : llvm::zip(body.states, bindings.state))
    mapping.map(op.getStateArgs()[state], Value(value));
}

const Element &Evaluation::elementOf(Value argument) const {
  unsigned input = cast<BlockArgument>(argument).getArgNumber() - body.numLoops;
  return bindings.elements[llvm::find(body.inputs, input) - body.inputs.begin()];
}

Val Evaluation::operator[](Value value) {
  if (value.getParentBlock() != CoiterateOp(body.op).getBody())
    return value;
  if (mapping.contains(value))
    return mapping.lookup(value);
  if (isa<BlockArgument>(value) || (isSpeculative && !body.isSpeculatable(value)))
    return zeroOf(value.getType());
  clone(value.getDefiningOp());
  return mapping.lookup(value);
}

Vals Evaluation::roots() {
  for (Operation *op : isSpeculative ? ArrayRef<Operation *>() : ArrayRef(body.ops))
    if (op->getNumResults() == 0 || !mapping.contains(op->getResult(0)))
      clone(op);
  return llvm::map_to_vector(body.roots, [&](Value root) { return (*this)[root]; });
}

/// Alone, these would leave gaps in a sparse result, so fusing them must not lose those. None has
/// an annihilator, which would let a walk pass gaps unseen.
static bool canKeepGaps(Operation *op) {
  if (!op || op->getNumResults() != 1 || !isa<FloatType, ComplexType>(op->getResult(0).getType()))
    return false;
  return isa<math::MathDialect, complex::ComplexDialect>(op->getDialect()) ||
         isa<arith::NegFOp, arith::AddFOp, arith::SubFOp, arith::DivFOp>(op);
}

Val Evaluation::isUnstoredZero(Value value) {
  CoiterateOp op = body.op;
  if (body.strict || value.getParentBlock() != op.getBody())
    return false;
  if (llvm::is_contained(op.getElementArgs(), value))
    return elementOf(value).isUnstoredZero;
  if (Val known = zeros.lookup(value))
    return known;
  Operation *source = value.getDefiningOp();
  Val isUnstored = false;
  if (isFloatProduct(source))
    isUnstored = isUnstoredZero(source->getOperand(0)) | isUnstoredZero(source->getOperand(1));
  else if (isa_and_nonnull<arith::ExtFOp, arith::TruncFOp, arith::SIToFPOp, arith::UIToFPOp,
                           arith::ExtSIOp, arith::ExtUIOp>(source))
    isUnstored = isUnstoredZero(source->getOperand(0));
  else if (canKeepGaps(source) && body.argumentsOf(value).any() && body.isSpeculatable(value)) {
    isUnstored = true;
    for (Value operand : source->getOperands())
      if (body.argumentsOf(operand).any())
        isUnstored = isUnstored & isUnstoredZero(operand);
    if (!isUnstored.isNever())
      isUnstored = isUnstored & isZero((*this)[value]);
  }
  return zeros[value] = isUnstored;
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

void Evaluation::clone(Operation *op) {
  if (auto inside = dyn_cast<InsideOp>(op))
    return mapping.map(inside.getResult(), Value(elementOf(inside.getElement()).isInside));
  unsigned width = 0;
  for (Value operand : valuesUsedBy(op)) {
    Val value = (*this)[operand];
    width = std::max(width, value.getType() == operand.getType() ? 0 : value.lanes());
    mapping.map(operand, Value(value));
  }
  auto lookup = dyn_cast<tensor::ExtractOp>(op);
  if (auto table = lookup ? body.tables.find(lookup.getTensor()) : body.tables.end();
      table != body.tables.end()) {
    Vals indices = llvm::map_to_vector(lookup.getIndices(), [&](Value v) { return (*this)[v]; });
    const Operand &source = *table->second;
    if (!isSpeculative)
      source.checkIndices(indices);
    Val isInRange = isSpeculative ? source.contains(indices) : true;
    wouldFail = wouldFail | ~isInRange;
    return mapping.map(lookup.getResult(), Value(choose(
                                               isInRange, [&] { return source.element(indices); },
                                               [&] { return zeroOf(lookup.getType()); })));
  }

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
      result && !result.constant())
    mapping.map(op->getResult(0),
                Value(fromBits(make<LLVM::FreezeOp>(toBits(result)), result.elementType())));
  if (isFloatProduct(op)) {
    Value product = op->getResult(0);
    mapping.map(product, Value(select(isUnstoredZero(product), zeroOf(product.getType()),
                                      mapping.lookup(product))));
  }
}

} // namespace fillz::lowering
