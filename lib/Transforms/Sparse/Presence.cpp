#include "Presence.h"

#include "../NestUtils.h"
#include "Fillz/Dialect/Combiners.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {

Value valueOr(ImplicitLocOpBuilder &builder, const Term &term, Value otherwise) {
  return term.isPresent
             ? builder.createOrFold<arith::SelectOp>(term.isPresent, term.value, otherwise)
             : term.value;
}

std::optional<Combiner> combinerOf(sparse::ReduceOp op) {
  Block &block = op.getRegion().front();
  Operation *combine = block.getTerminator()->getOperand(0).getDefiningOp();
  if (!combine || isa<ComplexType>(op.getType()) ||
      !std::ranges::is_permutation(Values(combine->getOperands()), Values(block.getArguments())))
    return std::nullopt;
  return matchCombiner(combine);
}

namespace {

class Inliner {
public:
  Inliner(ImplicitLocOpBuilder &builder, Block &body) : builder(builder), body(body) {}

  Term run(ArrayRef<Term> arguments) {
    for (auto [argument, term] : llvm::zip(body.getArguments(), arguments))
      define(argument, term);
    for (Operation &op : body.without_terminator()) {
      if (!isSemiringOp(op)) {
        clone(op);
        continue;
      }
      define(op.getResult(0),
             TypeSwitch<Operation *, Term>(&op)
                 .Case<sparse::UnaryOp, sparse::BinaryOp, sparse::SelectOp, sparse::ReduceOp>(
                     [&](auto typed) { return evaluate(typed); }));
    }
    return termOf(body.getTerminator()->getOperand(0));
  }

private:
  void define(Value original, const Term &term) {
    mapping.map(original, term.value);
    terms[original] = term;
  }
  Term termOf(Value original) const { return terms.lookup_or(original, Term{original}); }

  Value boolean(bool value) { return arith::ConstantIntOp::create(builder, value, 1); }
  Value both(Value a, Value b) {
    return a && b ? builder.createOrFold<arith::AndIOp>(a, b) : a ? a : b;
  }
  Value either(Value a, Value b) {
    return a && b ? builder.createOrFold<arith::OrIOp>(a, b) : Value();
  }
  Value isAbsent(const Term &term) {
    return term.isPresent ? builder.createOrFold<arith::XOrIOp>(term.isPresent, boolean(true))
                          : boolean(false);
  }
  Term absent(Type type) { return {zeroLike(builder, type), boolean(false)}; }
  /// Of two terms that are never both present, the one that is.
  Term whichever(const Term &a, const Term &b) {
    return {valueOr(builder, a, b.value), either(a.isPresent, b.isPresent)};
  }

  Value inlineRegion(Region &region, ValueRange arguments) {
    IRMapping inner = mapping;
    inner.map(region.getArguments(), arguments);
    for (Operation &op : region.front().without_terminator())
      builder.clone(op, inner);
    return inner.lookupOrDefault(region.front().getTerminator()->getOperand(0));
  }

  /// The region's value where `condition` holds. Elsewhere, it is of no use.
  Value inlineWhere(Value condition, Region &region, ValueRange arguments) {
    if (!condition || llvm::all_of(region.front(), runsOnAnyValues))
      return inlineRegion(region, arguments);
    Type type = region.front().getTerminator()->getOperand(0).getType();
    auto branch = scf::IfOp::create(builder, type, condition, true);
    OpBuilder::InsertionGuard guard(builder);
    builder.setInsertionPointToStart(branch.thenBlock());
    scf::YieldOp::create(builder, inlineRegion(region, arguments));
    builder.setInsertionPointToStart(branch.elseBlock());
    scf::YieldOp::create(builder, zeroLike(builder, type));
    return branch.getResult(0);
  }

  /// Adds the case of a region, which may be empty, to those so far.
  Term addCase(const Term &others, Value condition, Region &region, ValueRange arguments) {
    return region.empty()
               ? others
               : whichever({inlineWhere(condition, region, arguments), condition}, others);
  }

  Term evaluate(sparse::UnaryOp op) {
    Term x = termOf(op.getX());
    Term result = addCase(absent(op.getType()), isAbsent(x), op.getAbsentRegion(), {});
    return addCase(result, x.isPresent, op.getPresentRegion(), x.value);
  }

  Term evaluate(sparse::BinaryOp op) {
    Term x = termOf(op.getX()), y = termOf(op.getY()), result = absent(op.getType());
    auto addSide = [&](const Term &side, const Term &other, bool isIdentity, Region &region) {
      Value isAlone = both(side.isPresent, isAbsent(other));
      result = isIdentity ? whichever({side.value, isAlone}, result)
                          : addCase(result, isAlone, region, side.value);
    };
    addSide(x, y, op.getLeftIdentity(), op.getLeftRegion());
    addSide(y, x, op.getRightIdentity(), op.getRightRegion());
    return addCase(result, both(x.isPresent, y.isPresent), op.getOverlapRegion(),
                   {x.value, y.value});
  }

  Term evaluate(sparse::SelectOp op) {
    Term x = termOf(op.getX());
    Value isKept = both(x.isPresent, inlineWhere(x.isPresent, op.getRegion(), x.value));
    return whichever({x.value, isKept}, absent(op.getType()));
  }

  /// Lets an absent term leave the running value as it is, in a form that may run in any order.
  Value orIdentity(const Term &term, Combiner combiner) {
    Attribute identity = identityAttr(combiner, term.value.getType());
    return valueOr(builder, term, buildConstant(builder, builder.getLoc(), identity));
  }

  Term evaluate(sparse::ReduceOp op) {
    Term x = termOf(op.getX()), y = termOf(op.getY());
    if (!x.isRunning && !y.isRunning)
      return addCase(absent(op.getType()), both(x.isPresent, y.isPresent), op.getRegion(),
                     {x.value, y.value});
    const Term &running = x.isRunning ? x : y, &added = x.isRunning ? y : x;
    if (std::optional<Combiner> combiner = combinerOf(op))
      return {buildCombine(builder, op.getLoc(), *combiner, running.value,
                           orIdentity(added, *combiner)),
              added.isPresent, true};
    Term next{inlineWhere(added.isPresent, op.getRegion(), {x.value, y.value}), added.isPresent};
    return {valueOr(builder, next, running.value), added.isPresent, true};
  }

  Value presenceOf(Operation &op, ArrayRef<Term> operands, Value result, bool isRunning) {
    if (!isRunning && isa<arith::MulFOp, arith::MulIOp, complex::MulOp, arith::AndIOp>(op))
      return both(operands[0].isPresent, operands[1].isPresent);
    if (isa<arith::AddFOp, arith::AddIOp, complex::AddOp, arith::SubFOp, arith::SubIOp,
            complex::SubOp, arith::OrIOp, arith::XOrIOp, arith::CmpFOp, arith::CmpIOp>(op))
      return either(operands[0].isPresent, operands[1].isPresent);
    Value any;
    for (const Term &operand : operands)
      if (operand.isPresent)
        any = any ? either(any, operand.isPresent) : operand.isPresent;
    bool isNumber = result.getType().isIntOrIndexOrFloat() || isa<ComplexType>(result.getType());
    return any && isNumber ? either(any, isNonzero(builder, result)) : Value();
  }

  void clone(Operation &op) {
    SmallVector<Term> operands =
        llvm::map_to_vector(op.getOperands(), [&](Value operand) { return termOf(operand); });
    bool isRunning = llvm::any_of(operands, std::mem_fn(&Term::isRunning));
    // A plain reduction takes in the zeros of an operand's gaps, but not what a region left out.
    std::optional<Combiner> combiner = isRunning ? matchCombiner(&op) : std::nullopt;
    IRMapping inner = mapping;
    for (auto [operand, term] : llvm::zip(op.getOperands(), operands))
      if (Operation *source = operand.getDefiningOp();
          combiner && combiner != Combiner::Add && source && isSemiringOp(*source))
        inner.map(operand, orIdentity(term, *combiner));
    Operation *copy = builder.clone(op, inner);
    for (auto [original, result] : llvm::zip(op.getResults(), copy->getResults())) {
      Term term{result, presenceOf(op, operands, result, isRunning), isRunning};
      if (!isRunning && isa<arith::MulFOp, complex::MulOp>(op))
        term.value = valueOr(builder, term, zeroLike(builder, result.getType()));
      define(original, term);
    }
  }

  ImplicitLocOpBuilder &builder;
  Block &body;
  IRMapping mapping;
  DenseMap<Value, Term> terms;
};

} // namespace

Term inlineWithPresence(ImplicitLocOpBuilder &builder, Block &body, ArrayRef<Term> arguments) {
  return Inliner(builder, body).run(arguments);
}

} // namespace fillz
