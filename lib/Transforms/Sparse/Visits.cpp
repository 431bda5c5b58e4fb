// The ops that visit the entries one after another, with side effects, and so are `scf` loops.

#include "../NestUtils.h"
#include "../Tensors.h"
#include "Import.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using Punctuation = mlir::vector::PrintPunctuation;

namespace fillz {

/// Moves the builder into the body of a new loop over the places of `vector`.
static scf::ForOp enterLoopOver(ImplicitLocOpBuilder &builder, Value vector, ValueRange state) {
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  Value one = arith::ConstantIndexOp::create(builder, 1);
  auto loop = scf::ForOp::create(builder, zero, extentOf(builder, vector, 0), one, state,
                                 [](OpBuilder &, Location, Value, ValueRange) {});
  builder.setInsertionPointToStart(loop.getBody());
  return loop;
}

/// The tensor whose levels have the entries of `op`, in the order in which it visits them.
static Value visitedStorage(ImplicitLocOpBuilder &builder, sparse::ForeachOp op) {
  Value tensor = op.getTensor();
  if (upstreamEncoding(tensor))
    return storageOf(builder, tensor);
  Layout layout(tensor);
  auto order = llvm::to_vector(llvm::seq(layout.rank()));
  if (op.getOrder())
    for (unsigned &dim : order)
      dim = op.getOrder()->getDimPosition(dim);
  if (SparseElementsAttr listed; matchPattern(tensor, m_Constant(&listed)))
    return importConvert(builder, tensor,
                         cooType(layout.type(), order, zeroLike(builder, layout.elementType())),
                         /*isObserved=*/true);
  return convertTo(builder, tensor, denseType(layout.type(), order));
}

Imported importForeach(ImplicitLocOpBuilder &builder, sparse::ForeachOp op) {
  sparse::SparseTensorEncodingAttr encoding = upstreamEncoding(op.getTensor());
  if (failed(checkOrderIsKept(op, op.getTensor().getType())))
    return failure();
  if (encoding ? op.getOrder().has_value() : !Layout(op.getTensor()).isDense())
    return op.emitOpError("visits the levels of a #sparse_tensor.encoding as they are stored; "
                          "sparse_tensor.convert the tensor to one with the order that you want");
  Value storage = visitedStorage(builder, op);
  Values columns = Layout(storage).rank() > 0 ? listIndices(builder, storage) : Values();
  columns.push_back(buffersOf(builder, storage)[Layout(storage).valuesBuffer()]);

  OpBuilder::InsertionGuard guard(builder);
  scf::ForOp loop = enterLoopOver(builder, columns.back(), op.getInitArgs());
  Values arguments = llvm::map_to_vector(columns, [&](Value column) -> Value {
    return tensor::ExtractOp::create(builder, column, loop.getInductionVar());
  });
  if (encoding && hasBlocks(encoding)) {
    Value value = arguments.pop_back_val();
    arguments = expandSubscripts(builder, encoding.getLvlToDim().getResults(), arguments);
    arguments.push_back(value);
  }
  llvm::append_range(arguments, loop.getRegionIterArgs());
  IRRewriter rewriter(builder);
  rewriter.mergeBlocks(op.getBody(), loop.getBody(), arguments);
  Operation *yield = loop.getBody()->getTerminator();
  rewriter.setInsertionPoint(yield);
  rewriter.replaceOpWithNewOp<scf::YieldOp>(yield, yield->getOperands());
  return Values(loop.getResults());
}

static void printText(ImplicitLocOpBuilder &builder, const Twine &text) {
  vector::PrintOp::create(builder, text.str());
}

static void printPunctuation(ImplicitLocOpBuilder &builder, Punctuation punctuation) {
  vector::PrintOp::create(builder, punctuation);
}

static void printScalar(ImplicitLocOpBuilder &builder, Value scalar) {
  if (!isa<ComplexType>(scalar.getType())) {
    vector::PrintOp::create(builder, scalar, Punctuation::NoPunctuation);
    return;
  }
  printPunctuation(builder, Punctuation::Open);
  vector::PrintOp::create(builder, complex::ReOp::create(builder, scalar), Punctuation::Comma);
  vector::PrintOp::create(builder, complex::ImOp::create(builder, scalar), Punctuation::Close);
}

static void printVector(ImplicitLocOpBuilder &builder, const Twine &name, Value vector) {
  printText(builder, name + "( ");
  {
    OpBuilder::InsertionGuard guard(builder);
    scf::ForOp loop = enterLoopOver(builder, vector, {});
    Value follows = arith::CmpIOp::create(builder, arith::CmpIPredicate::ne, loop.getInductionVar(),
                                          loop.getLowerBound());
    auto branch = scf::IfOp::create(builder, follows, /*withElseRegion=*/false);
    printScalar(builder, tensor::ExtractOp::create(builder, vector, loop.getInductionVar()));
    scf::YieldOp::create(builder);
    builder.setInsertionPointToStart(branch.thenBlock());
    printPunctuation(builder, Punctuation::Comma);
  }
  printText(builder, " )\n");
}

Imported importPrint(ImplicitLocOpBuilder &builder, sparse::PrintOp op) {
  if (failed(checkBuffersAreKept(op, op.getTensor().getType())))
    return failure();
  SmallVector<UpstreamBuffer> buffers = upstreamBuffers(builder, op.getTensor());
  Values shape = shapeOf(builder, importTensor(builder, op.getTensor()));
  Values extents = levelExtents(builder, upstreamEncoding(op.getTensor()), shape);
  printText(builder, "---- Sparse Tensor ----\nnse = ");
  vector::PrintOp::create(builder, extentOf(builder, buffers.back().vector, 0));
  printVector(builder, "dim = ", tensor::FromElementsOp::create(builder, shape));
  printVector(builder, "lvl = ", tensor::FromElementsOp::create(builder, extents));
  for (const UpstreamBuffer &buffer : ArrayRef(buffers).drop_back())
    printVector(builder,
                (buffer.kind == UpstreamBuffer::Positions ? "pos[" : "crd[") + Twine(buffer.level) +
                    "] : ",
                buffer.vector);
  printVector(builder, "values : ", buffers.back().vector);
  printText(builder, "----\n");
  return Values();
}

} // namespace fillz
