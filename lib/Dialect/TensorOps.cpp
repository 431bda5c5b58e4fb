// Verifiers of the ops that programs use.

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace fillz;

static LogicalResult verifySameShape(Operation *op, Type first, Type second) {
  if (failed(verifyCompatibleShape(first, second)))
    return op->emitOpError() << "needs tensors of one shape, but has " << first << " and "
                             << second;
  return success();
}

static LogicalResult verifySameElement(Operation *op, Type first, Type second) {
  if (getElementTypeOrSelf(first) != getElementTypeOrSelf(second))
    return op->emitOpError() << "cannot turn " << getElementTypeOrSelf(first) << " into "
                             << getElementTypeOrSelf(second)
                             << "; cast the elements in a linalg.generic";
  return success();
}

static LogicalResult verifyCombiner(Operation *op, Combiner combiner, RankedTensorType type) {
  if (!combinerAccepts(combiner, type.getElementType()))
    return op->emitOpError() << "cannot combine " << type.getElementType() << " with '"
                             << stringifyCombiner(combiner) << "'";
  return success();
}

static LogicalResult verifyBuffers(Operation *op, RankedTensorType tensor, TypeRange buffers) {
  if (tensor.getEncoding() && !isa<EncodingAttr>(tensor.getEncoding()))
    return op->emitOpError() << "needs a #fillz.encoding, but has " << tensor;
  SmallVector<Type> expected = Layout(tensor).carriedBuffers();
  auto matches = [](Type buffer, Type element) {
    auto type = cast<RankedTensorType>(buffer);
    return !type.getEncoding() && type.getElementType() == element;
  };
  if (!llvm::equal(buffers, expected, matches))
    return op->emitOpError() << "needs " << expected.size() << " dense vectors, of " << expected;
  return success();
}

LogicalResult ConvertOp::verify() {
  return success(succeeded(verifySameShape(*this, getSource().getType(), getType())) &&
                 succeeded(verifySameElement(*this, getSource().getType(), getType())));
}

LogicalResult AssembleOp::verify() {
  if (getExtents().size() != getType().getNumDynamicDims())
    return emitOpError() << "needs an extent for each of " << getType().getNumDynamicDims()
                         << " dynamic dimensions, but has " << getExtents().size();
  return verifyBuffers(*this, getType(), getBuffers().getTypes());
}

LogicalResult DisassembleOp::verify() {
  return verifyBuffers(*this, getSource().getType(), getResultTypes());
}

LogicalResult ScatterReduceOp::verify() {
  if (int64_t(getIndices().size()) != getType().getRank())
    return emitOpError() << "needs a tensor of indices for each of " << getType().getRank()
                         << " dimensions, but has " << getIndices().size();
  for (Type indices : getIndices().getTypes())
    if (failed(verifySameShape(*this, getValues().getType(), indices)))
      return failure();
  return success(succeeded(verifySameElement(*this, getValues().getType(), getType())) &&
                 succeeded(verifyCombiner(*this, getCombiner(), getType())));
}

template <typename Op>
static LogicalResult verifyDimension(Op op) {
  int64_t rank = op.getSource().getType().getRank();
  if (op.getDimension() >= uint64_t(rank))
    return op.emitOpError() << "has no dimension " << int64_t(op.getDimension()) << " in rank "
                            << rank;
  return success();
}

LogicalResult ScanOp::verify() {
  return success(succeeded(verifyDimension(*this)) &&
                 succeeded(verifySameShape(*this, getSource().getType(), getType())) &&
                 succeeded(verifySameElement(*this, getSource().getType(), getType())) &&
                 succeeded(verifyCombiner(*this, getCombiner(), getType())));
}

LogicalResult CompactOp::verify() {
  if (getSources().empty() || getSources().size() != getKept().size())
    return emitOpError() << "needs one or more sources, and a result for each";
  for (auto [source, kept] : llvm::zip(getSources().getTypes(), getKept().getTypes())) {
    if (failed(verifySameShape(*this, source, getMask().getType())) ||
        failed(verifySameElement(*this, source, kept)))
      return failure();
    if (cast<RankedTensorType>(kept).hasStaticShape())
      return emitOpError() << "cannot know how many elements it keeps; write '?' in " << kept;
  }
  return success();
}

template <typename Op>
static LogicalResult verifySliding(Op op) {
  if (failed(verifyDimension(op)))
    return failure();
  RankedTensorType source = op.getSource().getType();
  SmallVector<int64_t> shape(source.getShape());
  shape[op.getDimension()] = ShapedType::kDynamic;
  return success(succeeded(verifySameShape(op, source.clone(shape), op.getType())) &&
                 succeeded(verifySameElement(op, source, op.getType())));
}

static LogicalResult verifyOrdered(Operation *op, RankedTensorType type) {
  if (isa<ComplexType>(type.getElementType()))
    return op->emitOpError("cannot order complex numbers");
  return success();
}

LogicalResult WindowOp::verify() {
  return success(succeeded(verifySliding(*this)) &&
                 succeeded(verifyCombiner(*this, getCombiner(), getType())));
}

LogicalResult MedianOp::verify() {
  return success(succeeded(verifySliding(*this)) && succeeded(verifyOrdered(*this, getType())));
}

LogicalResult SortOp::verify() {
  RankedTensorType source = getSource().getType();
  for (Type result : getResultTypes())
    if (failed(verifySameShape(*this, source, result)))
      return failure();
  return success(succeeded(verifyDimension(*this)) && succeeded(verifyOrdered(*this, source)) &&
                 succeeded(verifySameElement(*this, source, getSorted().getType())));
}

SmallVector<ArrayRef<int64_t>> ComponentsOp::getOffsets() {
  size_t rank = getSource().getType().getRank();
  return llvm::map_to_vector(llvm::seq(getNeighbours().size() / rank),
                             [&](size_t k) { return getNeighbours().slice(k * rank, rank); });
}

bool ComponentsOp::connectsAlong(unsigned dim) {
  return llvm::any_of(getOffsets(), [&](ArrayRef<int64_t> offset) {
    return offset[dim] != 0 && size_t(llvm::count(offset, 0)) + 1 == offset.size();
  });
}

LogicalResult ComponentsOp::verify() {
  auto rank = unsigned(getSource().getType().getRank());
  auto isStep = [](int64_t step) { return step >= -1 && step <= 1; };
  if (rank == 0 || getNeighbours().size() % rank != 0 || !llvm::all_of(getNeighbours(), isStep))
    return emitOpError() << "needs offsets of -1, 0 or 1 for each of " << rank << " dimensions";
  if (llvm::none_of(llvm::seq(rank), [&](unsigned dim) { return connectsAlong(dim); }))
    return emitOpError("needs an offset along an axis; add a dimension of extent 1 for it");
  return verifySameShape(*this, getSource().getType(), getLabels().getType());
}

LogicalResult GroupOp::verify() {
  RankedTensorType distinct = getDistinct().getType();
  if (distinct.hasStaticShape() || distinct.getEncoding())
    return emitOpError() << "lists the values in a dense vector of length '?', not " << distinct;
  return success(succeeded(verifySameShape(*this, getSource().getType(), getGroups().getType())) &&
                 succeeded(verifySameElement(*this, getSource().getType(), distinct)));
}
