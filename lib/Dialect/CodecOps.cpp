#include "Fillz/Dialect/Fillz.h"
#include "Fillz/Support/CodecKernels.h"

using namespace mlir;
using namespace fillz;

static LogicalResult verifyBuffers(Operation *op) {
  for (Type type : op->getOperandTypes()) {
    auto buffer = cast<MemRefType>(type);
    if (!buffer.getLayout().isIdentity() || buffer.getMemorySpace())
      return op->emitOpError("needs contiguous buffers in the default memory space, not ") << type;
  }
  return success();
}

LogicalResult LzssMatchOp::verify() {
  constexpr int64_t history = codec::lzss::windowSize;
  MemRefType input = getInput().getType(), output = getOutput().getType();
  int64_t needed = history + (output.isDynamicDim(0) ? 0 : output.getDimSize(0));
  if (!input.isDynamicDim(0) && input.getDimSize(0) < needed)
    return emitOpError("needs ") << needed << " input bytes, " << history
                                 << " of them history, but has " << input.getDimSize(0);
  return verifyBuffers(*this);
}

LogicalResult ModeEncodeOp::verify() {
  constexpr int64_t blockSize = codec::mode::blockSize;
  MemRefType input = getInput().getType(), output = getOutput().getType();
  if (output.getDimSize(1) != kernels::wordsPerModeBlock)
    return emitOpError("needs output rows of ") << kernels::wordsPerModeBlock << " words";
  if (!input.isDynamicDim(0)) {
    int64_t size = input.getDimSize(0);
    if (size % blockSize != 0 ||
        (!output.isDynamicDim(0) && size / blockSize != output.getDimSize(0)))
      return emitOpError("needs ")
             << blockSize << " input bytes for each output row, but has " << size << " in all";
  }
  return verifyBuffers(*this);
}
