// A linalg op whose entries matter becomes two: one for its values, and one for its pattern. Both
// also read the patterns of the sparse operands.

#include "../NestUtils.h"
#include "../Tensors.h"
#include "Import.h"
#include "Presence.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Analysis/SliceAnalysis.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

bool hasSemiringOps(linalg::LinalgOp op) { return llvm::any_of(*op.getBlock(), isSemiringOp); }

namespace {

class KernelImporter {
public:
  KernelImporter(ImplicitLocOpBuilder &builder, linalg::LinalgOp op)
      : builder(builder), op(op), init(*op.getDpsInitOperand(0)),
        type(importType(init.get().getType())),
        reduces(!op.getMatchingIndexingMap(&init).isPermutation()),
        isFresh(init.get().getDefiningOp<tensor::EmptyOp>()) {}

  Imported run(bool isObserved) {
    if (failed(check()))
      return failure();
    for (OpOperand &operand : op->getOpOperands())
      if (&operand != &init || !reduces)
        addInput(operand);
    Value start = importTensor(builder, init.get());
    Value identity = reduction ? identityOf(reduction) : Value();
    Value values = buildValues(identity ? startFrom(identity, start) : start);
    if (!Layout(type).hasFill() || !(isObserved || identity))
      return Values{convertTo(builder, values, type)};
    // The sparsifier tests each value for zero only if nothing is reduced or sparse.
    if (!reduces && llvm::none_of(op->getOpOperands(), [&](OpOperand &operand) {
          return upstreamEncoding(operand.get()) && !(&operand == &init && isFresh);
        }))
      return Values{withoutZeros(builder, values, type)};
    return Values{withPattern(builder, values, buildPattern(), type)};
  }

private:
  /// The body's argument for the result, which `linalg.map` may lack.
  BlockArgument initArgument() {
    unsigned number = init.getOperandNumber();
    return number < op.getBlock()->getNumArguments() ? op.getBlock()->getArgument(number)
                                                     : BlockArgument();
  }

  LogicalResult check() {
    for (Value operand : op->getOperands())
      if (isa<RankedTensorType>(operand.getType()) && !upstreamEncoding(operand) &&
          hasSemiringOps(op) && Layout(operand).hasFill())
        return op.emitOpError("asks which entries are present, which a #fillz.encoding leaves "
                              "open; sparse_tensor.convert it to a #sparse_tensor.encoding");
    for (Operation *user :
         initArgument() ? llvm::to_vector(initArgument().getUsers()) : SmallVector<Operation *>()) {
      if (reduces && user->getBlock() != op.getBlock() && hasSemiringOps(op))
        return user->emitOpError("uses the running value within a region; make that value an "
                                 "operand of sparse_tensor.reduce");
      if (!reduces && isa<sparse::ReduceOp>(user) && Layout(type).hasFill())
        return user->emitOpError("has no loop to reduce over; write sparse_tensor.binary");
    }
    SetVector<Operation *> running;
    if (reduces && initArgument())
      getForwardSlice(initArgument(), &running,
                      {[&](Operation *inner) { return inner->getBlock() == op.getBlock(); }});
    for (Operation *inner : running) {
      if (!isSemiringOp(*inner))
        continue;
      reduction = dyn_cast<sparse::ReduceOp>(inner);
      if (!reduction || running.size() > 2)
        return inner->emitOpError("takes part in a reduction; give the running value to one "
                                  "sparse_tensor.reduce alone, and yield its result");
      Value identity = reduction.getIdentity();
      if (identity.getParentBlock() == op.getBlock() && !constantAttr(identity))
        return inner->emitOpError("needs an identity that is constant or computed before the "
                                  "linalg op");
    }
    return success();
  }

  Value identityOf(sparse::ReduceOp reduce) {
    Attribute constant = constantAttr(reduce.getIdentity());
    return constant ? buildConstant(builder, op.getLoc(), constant) : reduce.getIdentity();
  }

  void addInput(OpOperand &operand) {
    auto add = [&](Value input) {
      inputs.push_back(input);
      maps.push_back(op.getMatchingIndexingMap(&operand));
      return inputs.size() - 1;
    };
    Place &place = places.emplace_back(add(importTensor(builder, operand.get())));
    if (upstreamEncoding(operand.get()) && Layout(inputs.back()).hasFill())
      place.pattern = add(entriesOf(operand));
  }

  Value entriesOf(OpOperand &operand) {
    Value tensor = importTensor(builder, operand.get());
    if (&operand == &init && isFresh)
      return noEntries(tensor);
    return patternOf(builder, withAllEntries(builder, operand.get()));
  }

  Value noEntries(Value tensor) {
    return buildUniform(builder, patternType(tensor.getType()), shapeOf(builder, tensor),
                        arith::ConstantIntOp::create(builder, 0, 1));
  }

  /// The sparsifier starts from the identity or from the result's old values, depending on the
  /// order that it gives the loops. So those must agree, unless there is only one order.
  Value startFrom(Value identity, Value old) {
    Layout layout(type);
    if (layout.rank() > 0 && !isFresh) {
      Value expected = layout.hasFill() ? zeroLike(builder, layout.elementType()) : identity;
      requireEverywhere(builder, readByLevels(builder, old),
                        "the result of sparse_tensor.reduce must start as tensor.empty or, if it "
                        "is dense, filled with the identity",
                        [&](BodyArgs args) {
                          return arith::XOrIOp::create(
                              builder,
                              buildDiffers(builder, op.getLoc(), args.elements[0], expected),
                              arith::ConstantIntOp::create(builder, 1, 1));
                        });
    }
    RankedTensorType totals = type;
    if (Attribute fill = constantAttr(identity); layout.hasFill())
      totals =
          withLevels(type, layout.levels(), layout.dims(), fill ? fill : builder.getUnitAttr());
    return buildUniform(builder, totals, shapeOf(builder, old), identity);
  }

  /// `finish` is given the term that the body yields, and the element of `start`.
  Value buildGeneric(Value start, bool runsValues, function_ref<Value(Term, Value)> finish) {
    SmallVector<AffineMap> allMaps = maps;
    allMaps.push_back(op.getMatchingIndexingMap(&init));
    auto body = [&](OpBuilder &nested, Location, ValueRange elements) {
      OpBuilder::InsertionGuard guard(builder);
      builder.setInsertionPointToEnd(nested.getBlock());
      SmallVector<Term> terms = llvm::map_to_vector(places, [&](const Place &place) {
        return Term{elements[place.value], place.pattern ? elements[*place.pattern] : Value()};
      });
      if (reduces)
        terms.push_back({runsValues ? elements.back() : zeroLike(builder, type.getElementType()),
                         arith::ConstantIntOp::create(builder, 0, 1), /*isRunning=*/true});
      linalg::YieldOp::create(
          builder, finish(inlineWithPresence(builder, *op.getBlock(), terms), elements.back()));
    };
    return linalg::GenericOp::create(builder, start.getType(), inputs, start, allMaps,
                                     op.getIteratorTypesArray(), body)
        .getResult(0);
  }

  Value buildValues(Value start) {
    // Where nothing is present, the sparsifier leaves a dense result that the body reads.
    bool keepsOld = !Layout(type).hasFill() && initArgument() && !initArgument().use_empty();
    return buildGeneric(start, /*runsValues=*/true, [&](Term term, Value old) {
      if (term.isRunning)
        return term.value;
      return valueOr(builder, term, keepsOld ? old : zeroLike(builder, old.getType()));
    });
  }

  Value buildPattern() {
    Value start = reduces ? entriesOf(init) : noEntries(importTensor(builder, init.get()));
    return buildGeneric(start, /*runsValues=*/false, [&](Term term, Value old) -> Value {
      Value isPresent =
          term.isPresent ? term.isPresent : arith::ConstantIntOp::create(builder, 1, 1);
      return reduces ? arith::OrIOp::create(builder, old, isPresent) : isPresent;
    });
  }

  /// Where an operand and its pattern are among the `inputs`.
  struct Place {
    explicit Place(size_t value) : value(value) {}
    size_t value;
    std::optional<size_t> pattern;
  };

  ImplicitLocOpBuilder &builder;
  linalg::LinalgOp op;
  OpOperand &init;
  RankedTensorType type;
  bool reduces, isFresh;
  sparse::ReduceOp reduction;
  Values inputs;
  SmallVector<AffineMap> maps;
  SmallVector<Place> places;
};

} // namespace

Imported importLinalg(ImplicitLocOpBuilder &builder, linalg::LinalgOp op, bool isObserved) {
  if (op->getNumResults() != 1 || !op.hasPureTensorSemantics())
    return op.emitOpError("has ops of the sparse_tensor dialect, so it must take tensors and have "
                          "one result; write an op for each result");
  return KernelImporter(builder, op).run(isObserved);
}

} // namespace fillz
