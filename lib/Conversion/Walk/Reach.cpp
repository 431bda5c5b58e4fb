#include "Walk/Reach.h"

#include "Fillz/Dialect/Combiners.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz::lowering {

/// The operand value that decides an op's result exactly; null if there is none.
static Attribute annihilatorOf(Operation *op) {
  if (op->getNumResults() != 1)
    return {};
  Type type = op->getResult(0).getType();
  if (isa<arith::MaxNumFOp, arith::MinNumFOp>(op) && isa<FloatType>(type))
    return identityAttr(isa<arith::MaxNumFOp>(op) ? Combiner::Min : Combiner::Max, type);
  std::optional<Combiner> combiner = matchCombiner(op);
  if (!combiner || !type.isIntOrIndex())
    return {};
  switch (*combiner) {
  case Combiner::Mul:
  case Combiner::And:
  case Combiner::UMin:
    return zeroAttr(type);
  case Combiner::Or:
  case Combiner::UMax:
    return identityAttr(Combiner::And, type);
  case Combiner::Min:
  case Combiner::Max:
    return identityAttr(combiner == Combiner::Min ? Combiner::Max : Combiner::Min, type);
  default:
    return {};
  }
}

/// Whether knowing `some` of an op's operands could spare an argument of the body.
static bool spares(const Body &body, Operation *op, ValueRange some) {
  llvm::BitVector needed = body.argumentsOf(some.front());
  bool canDecide = needed.any() && body.isSpeculatable(some.front());
  needed |= body.argumentsOf(some.back());
  return canDecide && needed != body.argumentsOf(op->getResult(0));
}

static SmallVector<Value> decidersOf(const Body &body, Operation *op) {
  if (auto choice = dyn_cast<arith::SelectOp>(op)) {
    Value condition = choice.getCondition();
    if (spares(body, op, {condition, choice.getTrueValue()}) ||
        spares(body, op, {condition, choice.getFalseValue()}))
      return {condition};
    return {};
  }
  if (!annihilatorOf(op) && (!isFloatProduct(op) || body.strict))
    return {};
  return llvm::filter_to_vector(op->getOperands(), [&](Value v) { return spares(body, op, v); });
}

bool hasAnnihilator(const NestInfo &nest) {
  const Body &body = nest.body;
  auto hasGaps = [](const Access &access) { return access.layout.hasFill(); };
  return body.hasCondition || llvm::any_of(body.ops, [&](Operation *op) {
           return !decidersOf(body, op).empty() &&
                  (!isFloatProduct(op) || llvm::any_of(nest.accesses, hasGaps));
         });
}

namespace {

class Analysis {
public:
  Analysis(const Evaluator &evaluator, const Bindings &bindings, const Facts &facts,
           bool usesAnnihilators)
      : body(evaluator.body), facts(facts), usesAnnihilators(usesAnnihilators),
        values(evaluator.speculate(bindings)) {
    for (auto [loop, fact] : llvm::enumerate(facts.indices))
      known[body.index(loop)] = fact;
    for (auto [input, fact] : llvm::enumerate(facts.inputs))
      known[body.element(input)] = fact;
    for (unsigned state : llvm::seq(body.states.size()))
      known[body.state(state)] = facts.state;
  }

  Fact run() {
    for (Operation *op : body.ops) {
      Fact fact = analyse(op);
      for (Value result : op->getResults())
        known[result] = fact;
    }
    if (!body.isSpeculatable())
      return {meet(body.usedArguments()).until, false};
    Fact all = meet(body.roots);
    if (Value condition = body.roots.front(); body.hasCondition && usesAnnihilators)
      all = decide(all, factOf(condition), [&] { return ~values[condition]; });
    // A lookup that would fail on dense data must not be skipped.
    for (Operation *op : body.ops)
      if (isa<tensor::ExtractOp>(op))
        all = meet(all, factOf(op->getResult(0)));
    return all;
  }

private:
  Fact factOf(Value value) const { return known.lookup_or(value, Fact{facts.end, true}); }
  Val bound(const Fact &fact) const { return fact.until.exists() ? fact.until : facts.here; }

  Fact meet(const Fact &a, const Fact &b) const {
    Val isKnown = a.isKnown & b.isKnown;
    if (!a.until.exists() || !b.until.exists())
      return {{}, isKnown};
    if (a.until.is(facts.end) || b.until.is(facts.end))
      return {a.until.is(facts.end) ? b.until : a.until, isKnown};
    return {min(a.until, b.until), isKnown};
  }

  Fact meet(ArrayRef<Value> operands) const {
    Fact all{facts.end, true};
    for (Value operand : operands)
      all = meet(all, factOf(operand));
    return all;
  }

  Fact either(Val condition, const Fact &a, const Fact &b) const {
    if (condition.constant())
      return condition.isAlways() ? a : b;
    return {a.until.exists() || b.until.exists() ? select(condition, bound(a), bound(b)) : Val(),
            select(condition, a.isKnown, b.isKnown)};
  }

  Fact decide(const Fact &otherwise, const Fact &decider, function_ref<Val()> decides) const {
    if (!decider.until.exists() || decider.isKnown.isNever())
      return otherwise;
    Val until = otherwise.until.exists() ? max(otherwise.until, decider.until) : decider.until;
    return either(decider.isKnown & decides(), {until, true}, otherwise);
  }

  Fact analyse(Operation *op) {
    Fact fact = meet(valuesUsedBy(op));
    for (Value decider : usesAnnihilators ? decidersOf(body, op) : SmallVector<Value>()) {
      Fact own = factOf(decider);
      auto choice = dyn_cast<arith::SelectOp>(op);
      if (choice && own.until.exists() && !own.isKnown.isNever()) {
        Fact chosen =
            either(values[decider], factOf(choice.getTrueValue()), factOf(choice.getFalseValue()));
        fact = either(own.isKnown, meet(own, chosen), fact);
      } else if (!choice) {
        fact = decide(fact, own, [&] {
          return isFloatProduct(op) ? values.isUnstoredZero(decider)
                                    : same(values[decider], constantOf(annihilatorOf(op)));
        });
      }
    }
    if (op->getNumResults() > 0 && !body.isSpeculatable(op->getResult(0)))
      fact.isKnown = false;
    return fact;
  }

  const Body &body;
  const Facts &facts;
  bool usesAnnihilators;
  Evaluation values;
  DenseMap<Value, Fact> known;
};

} // namespace

Fact reachOf(const Evaluator &evaluator, const Bindings &bindings, const Facts &facts,
             bool usesAnnihilators) {
  return Analysis(evaluator, bindings, facts, usesAnnihilators).run();
}

} // namespace fillz::lowering
