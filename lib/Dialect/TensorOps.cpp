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

OpFoldResult ConvertOp::fold(FoldAdaptor) {
  return getSource().getType() == getType() ? getSource() : OpFoldResult();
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

LogicalResult ScanOp::verify() {
  if (getDimension() >= uint64_t(getType().getRank()))
    return emitOpError() << "has no dimension " << int64_t(getDimension()) << " in rank "
                         << getType().getRank();
  return success(succeeded(verifySameShape(*this, getSource().getType(), getType())) &&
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
