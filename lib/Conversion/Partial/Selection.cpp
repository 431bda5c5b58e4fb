#include "Partial/Partial.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz::partial {

/// A kernel copies a constant of its own at each call, and borrows one of the host's.
constexpr int64_t largestRepeatedConstant = 64;

bool isCompressed(Type type) {
  auto tensor = dyn_cast<RankedTensorType>(type);
  return tensor && isa_and_nonnull<EncodingAttr>(tensor.getEncoding());
}

bool isDense(Type type) {
  auto tensor = dyn_cast<RankedTensorType>(type);
  return tensor && !tensor.getEncoding();
}

static bool hasType(Operation *op, function_ref<bool(Type)> matches) {
  return llvm::any_of(op->getOperandTypes(), matches) ||
         llvm::any_of(op->getResultTypes(), matches);
}

/// The codec ops, which work on memrefs, have passes of their own.
static bool isOurs(Operation *op) {
  return isa_and_nonnull<FillzDialect>(op->getDialect()) &&
         !hasType(op, llvm::IsaPred<BaseMemRefType>);
}

bool concernsFillz(Operation *op) {
  auto check = [](Operation *inner) -> WalkResult {
    return failure(isOurs(inner) || hasType(inner, isCompressed));
  };
  return op->walk(check).wasInterrupted();
}

static bool hasOnlyOurTypes(Operation *op) {
  return !hasType(op, [](Type type) {
    return !isCompressed(type) &&
           !isSupportedElement(isDense(type) ? getElementTypeOrSelf(type) : type);
  });
}

static bool isScalarArithmetic(Operation *op) {
  StringRef dialect = op->getName().getDialectNamespace();
  return !hasType(op, llvm::IsaPred<TensorType>) &&
         (llvm::is_contained({"arith", "complex", "index", "math"}, dialect) ||
          isa<affine::AffineApplyOp, affine::AffineMinOp, affine::AffineMaxOp>(op));
}

/// Whether a loop or a branch holds nothing that the host would have to compute.
static bool isSelfContained(Operation *op) {
  auto suits = [](Operation &inner) {
    return hasOnlyOurTypes(&inner) &&
           (isa<scf::YieldOp, scf::ConditionOp, tensor::DimOp, tensor::ExtractOp>(inner) ||
            isScalarArithmetic(&inner) || isRepeatable(&inner) ||
            (isa<scf::SCFDialect>(inner.getDialect()) ? isSelfContained(&inner)
                                                      : belongsInKernel(&inner)));
  };
  return isa<scf::ForOp, scf::IfOp, scf::WhileOp>(op) && hasOnlyOurTypes(op) &&
         llvm::all_of(op->getRegions(), [&](Region &region) {
           return llvm::all_of(region.getOps(), [&](Operation &inner) {
             return inner.getDialect() && suits(inner);
           });
         });
}

bool belongsInKernel(Operation *op) {
  if (op->hasTrait<OpTrait::IsTerminator>() || isa<CallOpInterface, tensor::DimOp>(op))
    return false;
  StringRef dialect = op->getName().getDialectNamespace();
  if (dialect == "scf" || dialect == "affine")
    return concernsFillz(op) && isSelfContained(op);
  // The body of an op on tensors may look values up in a compressed tensor.
  if ((dialect == "linalg" || dialect == "tensor") && op->getNumResults() > 0)
    return concernsFillz(op);
  return isOurs(op) || hasType(op, isCompressed);
}

bool isRepeatable(Operation *op) {
  if (!hasOnlyOurTypes(op))
    return false;
  if (auto constant = dyn_cast<arith::ConstantOp>(op)) {
    auto elements = dyn_cast<ElementsAttr>(constant.getValue());
    return !elements || isa<SplatElementsAttr, SparseElementsAttr>(elements) ||
           elements.getNumElements() <= largestRepeatedConstant;
  }
  if (auto allocation = dyn_cast<bufferization::AllocTensorOp>(op))
    return !allocation.getCopy();
  if (auto query = dyn_cast<tensor::DimOp>(op))
    return isCompressed(query.getSource().getType());
  return op->getNumResults() == 1 && isa<complex::ConstantOp, tensor::EmptyOp, tensor::SplatOp,
                                         linalg::FillOp, linalg::BroadcastOp>(op);
}

SmallVector<Operation *> kernelOpsIn(Operation *root) {
  SmallVector<Operation *> ops;
  root->walk<WalkOrder::PreOrder>([&](Operation *op) {
    if (!belongsInKernel(op))
      return WalkResult::advance();
    ops.push_back(op);
    return WalkResult::skip();
  });
  return ops;
}

} // namespace fillz::partial
