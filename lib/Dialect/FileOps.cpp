#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/LLVMIR/LLVMTypes.h"

using namespace mlir;
using namespace fillz;

LogicalResult ReadEntriesOp::verify() {
  if (!isa<LLVM::LLVMPointerType>(getPath().getType()))
    return emitOpError() << "needs the path as an !llvm.ptr, but has " << getPath().getType();
  int64_t rank = getShape().getType().getDimSize(0), any = ShapedType::kDynamic;
  auto isPlain = [](Value result, ArrayRef<int64_t> shape) {
    return result.getType() == RankedTensorType::get(shape, getElementTypeOrSelf(result));
  };
  if (rank == any || !isPlain(getShape(), {rank}) || !isPlain(getIndices(), {any, rank}) ||
      !isPlain(getValues(), {any}))
    return emitOpError("gives dense tensors of the shapes R, ?xR and ?, for a constant rank R");
  return success();
}
