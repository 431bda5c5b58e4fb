// Adding parts to a tensor one at a time copies it for each. Joining halves, and halves of those,
// copies each part only log n times, and serves every format.

#include "FormLoops.h"
#include "Tensors.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;

namespace fillz {

bool canCallFrom(Operation *op) {
  Operation *parent = op->getParentOp();
  while (isa<scf::ForOp, scf::IfOp, scf::WhileOp, scf::IndexSwitchOp>(parent))
    parent = parent->getParentOp();
  return isa<func::FuncOp>(parent);
}

/// Gives the function an argument for each value that it uses from outside, and passes them.
static void captureValues(func::FuncOp function, ArrayRef<func::CallOp> calls) {
  Region &body = function.getBody();
  auto isInside = [&](OpOperand &use) {
    return body.isAncestor(use.getOwner()->getParentRegion());
  };
  SetVector<Value> captured;
  body.walk([&](Operation *op) {
    for (Value operand : op->getOperands())
      if (!body.isAncestor(operand.getParentRegion()))
        captured.insert(operand);
  });
  auto builder = OpBuilder::atBlockBegin(&body.front());
  for (Value value : captured) {
    if (matchPattern(value, m_Constant())) {
      value.replaceUsesWithIf(builder.clone(*value.getDefiningOp())->getResult(0), isInside);
      continue;
    }
    for (func::CallOp call : calls)
      call.getOperandsMutable().append(value);
    value.replaceUsesWithIf(body.addArgument(value.getType(), value.getLoc()), isInside);
  }
  function.setType(builder.getFunctionType(body.getArgumentTypes(), function.getResultTypes()));
}

Value joinParts(ImplicitLocOpBuilder &outside, RankedTensorType type, Value count,
                function_ref<Value(ImplicitLocOpBuilder &, Value)> buildPart,
                function_ref<Value(ImplicitLocOpBuilder &, ValueRange)> joinTwo) {
  ImplicitLocOpBuilder builder(outside.getLoc(), outside.getContext());
  Type index = builder.getIndexType();
  auto function =
      func::FuncOp::create(builder, "join_parts", builder.getFunctionType({index, index}, type));
  function.setPrivate();
  SymbolTable(outside.getBlock()->getParentOp()->getParentOfType<ModuleOp>()).insert(function);
  builder.setInsertionPointToStart(function.addEntryBlock());

  Value first = function.getArgument(0), parts = function.getArgument(1);
  Value one = arith::ConstantIndexOp::create(builder, 1);
  Value isOne = arith::CmpIOp::create(builder, arith::CmpIPredicate::eq, parts, one);
  auto branch = scf::IfOp::create(builder, type, isOne, true);
  func::ReturnOp::create(builder, branch.getResults());

  builder.setInsertionPointToStart(branch.thenBlock());
  scf::YieldOp::create(builder, buildPart(builder, first));

  builder.setInsertionPointToStart(branch.elseBlock());
  Value half = arith::ShRUIOp::create(builder, parts, one);
  Values rest{arith::AddIOp::create(builder, first, half),
              arith::SubIOp::create(builder, parts, half)};
  auto left = func::CallOp::create(builder, function, Values{first, half});
  auto right = func::CallOp::create(builder, function, rest);
  Values halves{left.getResult(0), right.getResult(0)};
  scf::YieldOp::create(builder, joinTwo(builder, halves));

  auto call = func::CallOp::create(outside, function,
                                   Values{arith::ConstantIndexOp::create(outside, 0), count});
  captureValues(function, {left, right, call});
  return call.getResult(0);
}

/// The dimension along which the loop inserts one slice after another, if that is all it does to
/// its tensor.
static std::optional<unsigned> insertedDimension(scf::ForOp loop, tensor::InsertSliceOp insert) {
  if (!insert || insert.getDest() != loop.getRegionIterArg(0) || !insert.getDest().hasOneUse() ||
      !insert->hasOneUse() || !isZeroInteger(loop.getLowerBound()) ||
      !isOneInteger(loop.getStep()) || loop.getUnsignedCmp() || !insert.hasUnitStride())
    return std::nullopt;
  SmallVector<OpFoldResult> offsets = insert.getMixedOffsets();
  unsigned dim = llvm::find(offsets, OpFoldResult(loop.getInductionVar())) - offsets.begin();
  bool varies = llvm::count_if(insert->getOperands().drop_front(2), [&](Value operand) {
                  return !loop.isDefinedOutsideOfLoop(operand);
                }) != 1;
  if (dim == offsets.size() || varies || !isOneInteger(insert.getMixedSizes()[dim]))
    return std::nullopt;
  return dim;
}

void joinInsertedSlices(scf::ForOp loop) {
  if (loop.getNumResults() != 1 || !canCallFrom(loop))
    return;
  auto insert = loop.getYieldedValues()[0].getDefiningOp<tensor::InsertSliceOp>();
  std::optional<unsigned> dim = insertedDimension(loop, insert);
  if (!dim)
    return;

  ImplicitLocOpBuilder builder(loop.getLoc(), loop);
  Value whole = loop.getInitArgs()[0], count = loop.getUpperBound();
  Value runs =
      arith::CmpIOp::create(builder, arith::CmpIPredicate::sgt, count, loop.getLowerBound());
  auto branch = scf::IfOp::create(builder, whole.getType(), runs, true);
  builder.setInsertionPointToStart(branch.elseBlock());
  scf::YieldOp::create(builder, whole);

  builder.setInsertionPointToStart(branch.thenBlock());
  RankedTensorType type = typeOfParts(whole);
  SmallVector<OpFoldResult> offsets = insert.getMixedOffsets(), sizes = insert.getMixedSizes();
  SmallVector<OpFoldResult> zeros(sizes.size(), builder.getIndexAttr(0));
  Values shape = getValueOrCreateConstantIndexOp(builder, loop.getLoc(), sizes);
  auto buildPart = [&](ImplicitLocOpBuilder &inner, Value k) -> Value {
    IRMapping mapping;
    mapping.map(loop.getInductionVar(), k);
    for (Operation &op : loop.getBody()->without_terminator())
      if (&op != insert)
        inner.clone(op, mapping);
    return tensor::InsertSliceOp::create(inner, mapping.lookupOrDefault(insert.getSource()),
                                         tensor::EmptyOp::create(inner, type, shape), zeros, sizes,
                                         insert.getMixedStrides());
  };
  Value joined = joinParts(builder, type, count, buildPart,
                           [&](ImplicitLocOpBuilder &inner, ValueRange halves) -> Value {
                             return tensor::ConcatOp::create(inner, type, *dim, halves);
                           });
  offsets[*dim] = zeros[0];
  shape[*dim] = count;
  Value updated = tensor::InsertSliceOp::create(builder, joined, whole, offsets,
                                                llvm::to_vector_of<OpFoldResult>(shape),
                                                insert.getMixedStrides());
  scf::YieldOp::create(builder, updated);
  loop->replaceAllUsesWith(branch);
  loop->erase();
}

} // namespace fillz
