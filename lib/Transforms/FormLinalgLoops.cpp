// Structured linalg ops as nests.

#include "Checks.h"
#include "FormLoops.h"
#include "NestUtils.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Analysis/SliceAnalysis.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;

namespace fillz {
namespace {

/// A yield of the form `combine(state, contribution)`.
struct Reduction {
  Combiner combiner;
  Value contribution;
};

class LinalgFormer {
public:
  LinalgFormer(ImplicitLocOpBuilder &builder, linalg::LinalgOp op, bool strict)
      : builder(builder), op(op), strict(strict) {}

  FailureOr<Values> run();

private:
  void findExtents();

  Read readOf(OpOperand &operand);
  std::string nameOf(OpOperand &operand);
  OpOperand &init(unsigned result) { return *op.getDpsInitOperand(result); }
  Value yielded(unsigned result) { return op.getBlock()->getTerminator()->getOperand(result); }
  Value stateOf(unsigned result);
  llvm::SmallSetVector<unsigned, 4> statesBehind(Value value);
  std::optional<Reduction> matchReduction(unsigned result);
  Nest nestFor(ArrayRef<unsigned> results);
  Values inlineBody(BodyArgs args, ArrayRef<unsigned> results, ValueRange state, ValueRange wanted);

  Values formElementwise(ArrayRef<unsigned> results);
  Values formReduce(ArrayRef<unsigned> results, ArrayRef<Reduction> reductions);
  Values formFold(ArrayRef<unsigned> results);
  FailureOr<Values> formScatter(ArrayRef<unsigned> results);
  FailureOr<Values> formGroup(ArrayRef<unsigned> results);

  ImplicitLocOpBuilder &builder;
  linalg::LinalgOp op;
  bool strict;
  Values extents;
  SmallVector<Read> inputs;
};

} // namespace

std::string LinalgFormer::nameOf(OpOperand &operand) {
  return describeTensor(operand.get(), "operand " + Twine(operand.getOperandNumber()) + " of " +
                                           op->getName().getStringRef());
}

void LinalgFormer::findExtents() {
  extents.resize(op.getNumLoops());
  SmallVector<std::string> origins(extents.size());
  for (OpOperand &operand : op->getOpOperands())
    for (auto [dim, subscript] :
         llvm::enumerate(op.getMatchingIndexingMap(&operand).getResults())) {
      auto loop = dyn_cast<AffineDimExpr>(subscript);
      if (!loop)
        continue;
      unsigned k = loop.getPosition();
      Value extent = extentOf(builder, operand.get(), dim);
      std::string origin = nameOf(operand) + " has extent {} in dimension " + std::to_string(dim);
      if (extents[k]) {
        requireEqual(builder, extents[k], extent,
                     "shapes differ along index d" + Twine(k) + ": " + origins[k] + ", but " +
                         origin);
        if (!getConstantIntValue(extent))
          continue;
      }
      extents[k] = extent;
      origins[k] = origin;
    }
  for (OpOperand &operand : op->getOpOperands())
    for (auto [dim, subscript] : llvm::enumerate(op.getMatchingIndexingMap(&operand).getResults()))
      if (!isa<AffineDimExpr>(subscript))
        requireSubscript(builder, subscript, extents, extentOf(builder, operand.get(), dim),
                         "dimension " + Twine(dim) + " of " + nameOf(operand));
}

Read LinalgFormer::readOf(OpOperand &operand) {
  return {operand.get(), Subscripts(op.getMatchingIndexingMap(&operand).getResults())};
}

Value LinalgFormer::stateOf(unsigned result) {
  unsigned index = init(result).getOperandNumber();
  return index < op.getBlock()->getNumArguments() ? op.getBlock()->getArgument(index) : Value();
}

/// The results whose running values `value` is computed from.
llvm::SmallSetVector<unsigned, 4> LinalgFormer::statesBehind(Value value) {
  SetVector<Value> reached;
  reached.insert(value);
  for (size_t k = 0; k < reached.size(); ++k)
    if (Operation *source = reached[k].getDefiningOp(); source && op->isProperAncestor(source)) {
      reached.insert_range(source->getOperands());
      getUsedValuesDefinedAbove(source->getRegions(), reached);
    }
  llvm::SmallSetVector<unsigned, 4> results;
  for (unsigned result : llvm::seq<unsigned>(op->getNumResults()))
    if (stateOf(result) && reached.contains(stateOf(result)))
      results.insert(result);
  return results;
}

std::optional<Reduction> LinalgFormer::matchReduction(unsigned result) {
  Operation *combine = yielded(result).getDefiningOp();
  std::optional<Combiner> combiner = combine ? matchCombiner(combine) : std::nullopt;
  if (!combiner || !llvm::is_contained(combine->getOperands(), stateOf(result)))
    return std::nullopt;
  Value contribution = combine->getOperand(combine->getOperand(0) == stateOf(result));
  Type type = contribution.getType();
  bool rounds = !type.isIntOrIndex() && (combiner == Combiner::Add || combiner == Combiner::Mul);
  // A complex product has no identity, since (1 + 0i) * (inf + 0i) has a NaN in it.
  bool lacksIdentity = isa<ComplexType>(type) && combiner == Combiner::Mul;
  if ((rounds && strict) || lacksIdentity || !statesBehind(contribution).empty())
    return std::nullopt;
  return Reduction{*combiner, contribution};
}

Nest LinalgFormer::nestFor(ArrayRef<unsigned> results) {
  Nest nest;
  nest.extents = extents;
  nest.reads = inputs;
  nest.resultSubscripts = readOf(init(results.front())).subscripts;
  for (unsigned result : results)
    nest.resultTypes.push_back(op->getResult(result).getType());
  return nest;
}

/// Clones the body and returns its `wanted` values. A state that is not given does not matter.
Values LinalgFormer::inlineBody(BodyArgs args, ArrayRef<unsigned> results, ValueRange state,
                                ValueRange wanted) {
  IRMapping mapping;
  auto element = args.elements.begin();
  for (OpOperand *input : op.getDpsInputOperands())
    mapping.map(op.getBlock()->getArgument(input->getOperandNumber()),
                isa<RankedTensorType>(input->get().getType()) ? *element++ : input->get());
  for (unsigned result : llvm::seq<unsigned>(op->getNumResults()))
    if (Value arg = stateOf(result))
      mapping.map(arg, buildConstant(builder, builder.getLoc(), zeroAttr(arg.getType())));
  for (auto [result, value] : llvm::zip(results, state))
    if (stateOf(result))
      mapping.map(stateOf(result), value);
  for (Operation &inner : op.getBlock()->without_terminator())
    builder.clone(inner, mapping);
  builder.getBlock()->walk(
      [&](linalg::IndexOp index) { index.replaceAllUsesWith(args.loops[index.getDim()]); });
  return llvm::map_to_vector(wanted, [&](Value value) {
    auto index = value.getDefiningOp<linalg::IndexOp>();
    return index ? args.loops[index.getDim()] : mapping.lookupOrDefault(value);
  });
}

Values LinalgFormer::formElementwise(ArrayRef<unsigned> results) {
  Nest nest = nestFor(results);
  for (unsigned result : results)
    nest.reads.push_back(readOf(init(result)));
  Values wanted = llvm::map_to_vector(results, [&](unsigned k) { return yielded(k); });
  return nest
      .build(builder,
             [&](BodyArgs args) {
               ValueRange state = args.elements.take_back(results.size());
               AppendOp::create(builder, inlineBody(args, results, state, wanted));
             })
      .getResults();
}

Values LinalgFormer::formReduce(ArrayRef<unsigned> results, ArrayRef<Reduction> reductions) {
  Nest nest = nestFor(results);
  Values wanted;
  SmallVector<Attribute> combiners;
  for (auto [result, reduction] : llvm::zip(results, reductions)) {
    nest.inits.push_back(startOf(builder, reduction.combiner, init(result).get()));
    wanted.push_back(reduction.contribution);
    combiners.push_back(CombinerAttr::get(op.getContext(), reduction.combiner));
  }
  CoiterateOp reduce = nest.build(builder, [&](BodyArgs args) {
    ReduceOp::create(builder, builder.getArrayAttr(combiners),
                     inlineBody(args, results, {}, wanted));
  });
  Values outcomes;
  for (auto [result, reduction, outcome] : llvm::zip(results, reductions, reduce.getResults()))
    outcomes.push_back(finishWith(builder, reduction.combiner, init(result).get(), outcome));
  return outcomes;
}

Values LinalgFormer::formFold(ArrayRef<unsigned> results) {
  Nest nest = nestFor(results);
  nest.hasState = true;
  for (auto [result, type] : llvm::zip(results, nest.resultTypes)) {
    Value start = init(result).get();
    if (!uniformValue(start) && !Layout(type).isDense()) {
      mlir::emitRemark(op.getLoc(), "this reduction must run in order from a tensor of initial "
                                    "values, so its result passes through a dense temporary");
      type = Layout(type).type().dropEncoding();
    }
    nest.inits.push_back(uniformValue(start) ? uniformValue(start)
                                             : convertTo(builder, start, type));
  }
  Values wanted = llvm::map_to_vector(results, [&](unsigned k) { return yielded(k); });
  CoiterateOp fold = nest.build(builder, [&](BodyArgs args) {
    FoldOp::create(builder, inlineBody(args, results, args.state, wanted));
  });
  Values outcomes;
  for (auto [result, outcome] : llvm::zip(results, fold.getResults()))
    outcomes.push_back(convertTo(builder, outcome, op->getResult(result).getType()));
  return outcomes;
}

/// For results with subscripts such as `(i, 0)`, `(i, i)` or `(i + k)`.
FailureOr<Values> LinalgFormer::formScatter(ArrayRef<unsigned> results) {
  Values outcomes;
  for (unsigned result : results) {
    // A scatter of floats keeps its order when it is strict.
    std::optional<Reduction> reduction =
        LinalgFormer(builder, op, /*strict=*/false).matchReduction(result);
    if (!reduction && !statesBehind(yielded(result)).empty())
      return op.emitOpError("has a result whose subscripts are not distinct loops, which works "
                            "only with a sum, product, minimum, maximum, and, or or xor");
    Value target = init(result).get();
    Type type = target.getType();
    auto body = [&](BodyArgs args) {
      Value value =
          inlineBody(args, {}, {}, reduction ? reduction->contribution : yielded(result))[0];
      Values indices = expandSubscripts(builder, readOf(init(result)).subscripts, args.loops);
      auto combiner = reduction ? CombinerAttr::get(op.getContext(), reduction->combiner) : nullptr;
      ScatterOp::create(builder, combiner, arith::ConstantIntOp::create(builder, 1, 1), value,
                        indices);
    };
    Values shape = shapeOf(builder, target);
    if (reduction && !strict) {
      Value start = startOf(builder, reduction->combiner, target);
      Value outcome = buildScatter(builder, nestFor(result), type, shape, start, body);
      outcomes.push_back(finishWith(builder, reduction->combiner, target, outcome));
    } else {
      outcomes.push_back(buildDenseScatter(builder, nestFor(result), target, body));
    }
  }
  return outcomes;
}

FailureOr<Values> LinalgFormer::formGroup(ArrayRef<unsigned> results) {
  for (unsigned result : results)
    for (unsigned other : statesBehind(yielded(result)))
      if (!llvm::is_contained(results, other))
        return op.emitOpError() << "computes result " << result << " from result " << other
                                << ", which has other subscripts; give them one indexing map";
  AffineMap map = op.getMatchingIndexingMap(&init(results.front()));
  if (!map.isProjectedPermutation())
    return formScatter(results);
  if (map.isPermutation())
    return formElementwise(results);
  SmallVector<Reduction> reductions;
  for (unsigned result : results) {
    std::optional<Reduction> reduction = matchReduction(result);
    if (!reduction)
      return formFold(results);
    reductions.push_back(*reduction);
  }
  return formReduce(results, reductions);
}

FailureOr<Values> LinalgFormer::run() {
  findExtents();
  for (OpOperand *input : op.getDpsInputOperands())
    if (isa<RankedTensorType>(input->get().getType()))
      inputs.push_back(readOf(*input));

  llvm::MapVector<AffineMap, SmallVector<unsigned>> groups;
  for (unsigned result : llvm::seq<unsigned>(op->getNumResults()))
    groups[op.getMatchingIndexingMap(&init(result))].push_back(result);
  Values replacements(op->getNumResults());
  for (auto &[map, results] : groups) {
    FailureOr<Values> outcomes = formGroup(results);
    if (failed(outcomes))
      return failure();
    for (auto [result, outcome] : llvm::zip(results, *outcomes))
      replacements[result] = outcome;
  }
  return replacements;
}

FailureOr<Values> formLinalgLoops(ImplicitLocOpBuilder &builder, linalg::LinalgOp op, bool strict) {
  return LinalgFormer(builder, op, strict).run();
}

} // namespace fillz
