// The entries that upstream gives the results of the ops other than linalg's.

#include "../NestUtils.h"
#include "Import.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/LLVMIR/LLVMTypes.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;

namespace fillz {

static Value castScalar(ImplicitLocOpBuilder &builder, Value scalar, Type type) {
  return convertScalarToDtype(builder, builder.getLoc(), scalar, type, /*isUnsignedCast=*/false);
}

/// The same shape and elements as `like`, stored as `type` is.
static RankedTensorType storedAs(RankedTensorType type, Type like) {
  return cast<RankedTensorType>(like).cloneWithEncoding(type.getEncoding());
}

/// Every element that a `sparse<...>` constant lists is an entry, even a zero.
static Value patternOfConstant(ImplicitLocOpBuilder &builder, SparseElementsAttr constant,
                               RankedTensorType type) {
  auto trues =
      DenseElementsAttr::get(constant.getValues().getType().clone(builder.getI1Type()), true);
  return arith::ConstantOp::create(
      builder, SparseElementsAttr::get(patternType(storedAs(type, constant.getType())),
                                       constant.getIndices(), trues));
}

Value importConvert(ImplicitLocOpBuilder &builder, Value source, Type originalType,
                    bool isObserved) {
  RankedTensorType type = importType(originalType);
  Value tensor = importTensor(builder, source);
  if (source.getType() == originalType)
    return tensor;
  SparseElementsAttr constant;
  if (!upstreamEncoding(source) && matchPattern(source, m_Constant(&constant)))
    tensor = arith::ConstantOp::create(
        builder, SparseElementsAttr::get(storedAs(type, source.getType()), constant.getIndices(),
                                         constant.getValues()));
  bool needsEntries = isObserved && Layout(type).hasFill();
  Value pattern;
  if (needsEntries && constant)
    pattern = patternOfConstant(builder, constant, type);
  else if (needsEntries && upstreamEncoding(source))
    pattern = patternOf(builder, withAllEntries(builder, source));

  if (getElementTypeOrSelf(source) != type.getElementType()) {
    if (needsEntries && !pattern)
      pattern = mapElements(builder, tensor, patternType(storedAs(type, tensor.getType())),
                            [&](Value element) { return isNonzero(builder, element); });
    tensor = mapElements(builder, tensor, type, [&](Value element) {
      return castScalar(builder, element, type.getElementType());
    });
  }
  if (needsEntries && !pattern)
    return withoutZeros(builder, tensor, type);
  tensor = convertTo(builder, tensor, type);
  return pattern ? withPattern(builder, tensor, pattern, type) : tensor;
}

Imported importNew(ImplicitLocOpBuilder &builder, sparse::NewOp op) {
  if (!isa<LLVM::LLVMPointerType>(op.getSource().getType()))
    return op.emitOpError("needs the path of a file, as an !llvm.ptr to a C string");
  RankedTensorType type = importType(op.getType());
  Type element = type.getElementType(), index = builder.getIndexType();
  Type widest = element.isIntOrIndex()      ? Type(builder.getI64Type())
                : isa<ComplexType>(element) ? Type(ComplexType::get(builder.getF64Type()))
                                            : Type(builder.getF64Type());
  auto file =
      ReadEntriesOp::create(builder, RankedTensorType::get({type.getRank()}, index),
                            RankedTensorType::get({ShapedType::kDynamic, type.getRank()}, index),
                            RankedTensorType::get({ShapedType::kDynamic}, widest), op.getSource());
  Nest nest = readByLevels(builder, file.getValues());
  Values shape;
  for (int64_t dim : llvm::seq(type.getRank())) {
    Value number = arith::ConstantIndexOp::create(builder, dim);
    shape.push_back(tensor::ExtractOp::create(builder, file.getShape(), number));
    nest.reads.push_back(
        {file.getIndices(), {builder.getAffineDimExpr(0), builder.getAffineConstantExpr(dim)}});
  }
  return Values{fromEntries(builder, nest, type, shape, [&](BodyArgs args) {
    return Entry{arith::ConstantIntOp::create(builder, 1, 1),
                 castScalar(builder, args.elements[0], element), args.elements.drop_front()};
  })};
}

/// The operand whose entries an op only moves, or adds one to; null if there is none.
static OpOperand *movedOperand(Operation *op) {
  if (auto insert = dyn_cast<tensor::InsertOp>(op))
    return &insert.getDestMutable();
  bool moves = isa<tensor::CastOp, tensor::CollapseShapeOp, tensor::ExpandShapeOp,
                   tensor::ReshapeOp, tensor::ExtractSliceOp>(op);
  return moves && upstreamEncoding(op->getOperand(0)) ? &op->getOpOperand(0) : nullptr;
}

Value restoreEntries(ImplicitLocOpBuilder &builder, Operation *op, Value result) {
  RankedTensorType type = Layout(result).type();
  SparseElementsAttr constant;
  if (matchPattern(op, m_Constant(&constant)))
    return withPattern(builder, result, patternOfConstant(builder, constant, type), type);
  OpOperand *moved = movedOperand(op);
  if (!moved)
    return withoutZeros(builder, result, type);

  Value pattern = patternOf(builder, withAllEntries(builder, moved->get()));
  Value inserted = arith::ConstantIntOp::create(builder, 1, 1);
  Operation *copy = builder.clone(*op);
  copy->setOperand(moved->getOperandNumber(), pattern);
  copy->getResult(0).setType(patternType(type));
  if (auto insert = dyn_cast<tensor::InsertOp>(copy))
    insert.getScalarMutable().assign(inserted);
  return withPattern(builder, result, copy->getResult(0), type);
}

} // namespace fillz
