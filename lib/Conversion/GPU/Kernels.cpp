#include "Kernels.h"

#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;

namespace fillz::kernels {
namespace {

/// Null if this build leaves the op's codec out.
const Kernel *kernelOf(Operation *op) {
#ifdef FILLZ_MODE_CODEC
  if (isa<ModeEncodeOp>(op))
    return &modeEncode;
#endif
  return isa<LzssMatchOp>(op) ? &lzssMatch : nullptr;
}

/// One kernel serves every length, so each buffer's becomes an argument of its own.
Launch prepare(ImplicitLocOpBuilder &builder, const Kernel &kernel, ValueRange buffers) {
  SmallVector<Value> arguments, lengths;
  for (Value buffer : buffers) {
    auto type = cast<MemRefType>(buffer.getType());
    SmallVector<int64_t> shape(type.getShape());
    shape.front() = ShapedType::kDynamic;
    arguments.push_back(builder.createOrFold<memref::CastOp>(type.clone(shape), buffer));

    Value length = builder.createOrFold<memref::DimOp>(buffer, 0);
    Value fits = builder.createOrFold<arith::CmpIOp>(
        arith::CmpIPredicate::ule, length, arith::ConstantIndexOp::create(builder, INT32_MAX));
    cf::AssertOp::create(builder, fits, ("fillz." + kernel.name + " takes under 2 GiB").str());
    lengths.push_back(builder.createOrFold<arith::IndexCastUIOp>(builder.getI32Type(), length));
  }
  Word size(builder, lengths[0]), count(builder, lengths[1]);
  cf::AssertOp::create(builder, kernel.accepts(size, count).value(builder),
                       ("fillz." + kernel.name + " needs " + kernel.requirement).str());
  arguments.append(lengths);
  return {kernel, arguments, (count + (kernel.itemsPerGroup - 1)) / kernel.itemsPerGroup};
}

} // namespace

LogicalResult replaceCodecOps(Operation *root,
                              function_ref<void(ImplicitLocOpBuilder &, const Launch &)> emit) {
  SmallVector<Operation *> ops;
  root->walk([&](Operation *op) {
    if (isa<LzssMatchOp, ModeEncodeOp>(op))
      ops.push_back(op);
  });
  for (Operation *op : ops) {
    const Kernel *kernel = kernelOf(op);
    if (!kernel)
      return op->emitOpError("needs the mode codec, which this build leaves out");
    ImplicitLocOpBuilder builder(op->getLoc(), op);
    emit(builder, prepare(builder, *kernel, op->getOperands()));
    op->erase();
  }
  return success();
}

} // namespace fillz::kernels
