#include "Partial/Partial.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using bufferization::ToTensorOp;

namespace fillz::partial {

MemRefType anyLayout(Type like) {
  auto type = cast<ShapedType>(like);
  SmallVector<int64_t> strides(type.getRank(), ShapedType::kDynamic);
  return MemRefType::get(type.getShape(), type.getElementType(),
                         StridedLayoutAttr::get(like.getContext(), ShapedType::kDynamic, strides));
}

/// Whether `user` would do the same with the memref behind the view.
static bool canBypass(ToTensorOp view, Operation *user) {
  auto type = dyn_cast<MemRefType>(view.getBuffer().getType());
  auto buffer = dyn_cast<bufferization::ToBufferOp>(user);
  if (!type || !buffer)
    return type && isa<tensor::DimOp>(user);
  Type wanted = buffer.getType();
  bool mayWrite = view.getWritable() && view->hasOneUse() && user->getBlock() == view->getBlock();
  return (buffer.getReadOnly() || mayWrite) &&
         (wanted == type ||
          (type.isStrided() && !type.getMemorySpace() && wanted == anyLayout(type)));
}

/// So a host that had no tensors but around its compressed ones is left with none.
static void bypass(ToTensorOp view) {
  for (Operation *user : llvm::to_vector(view->getUsers())) {
    IRRewriter rewriter(user);
    if (auto query = dyn_cast<tensor::DimOp>(user))
      rewriter.replaceOpWithNewOp<memref::DimOp>(user, view.getBuffer(), query.getIndex());
    else
      rewriter.replaceOp(user, rewriter.createOrFold<memref::CastOp>(
                                   user->getLoc(), user->getResult(0).getType(), view.getBuffer()));
  }
}

/// --canonicalize folds a `to_buffer` of a `to_tensor`. Bufferization would then miss the kernel's
/// read, and let an earlier op overwrite the memref. The fold cannot see into a region.
static void hide(ToTensorOp view) {
  ImplicitLocOpBuilder builder(view.getLoc(), view);
  auto region = scf::ExecuteRegionOp::create(builder, view->getResultTypes(), /*no_inline=*/true);
  view->replaceAllUsesWith(region);
  Block *body = builder.createBlock(&region.getRegion());
  view->moveBefore(body, body->end());
  scf::YieldOp::create(builder, view->getResults());
}

void settleView(ToTensorOp view) {
  if (llvm::all_of(view->getUsers(), [&](Operation *user) { return canBypass(view, user); }))
    bypass(view);
  else if (view.getWritable())
    hide(view);
}

} // namespace fillz::partial
