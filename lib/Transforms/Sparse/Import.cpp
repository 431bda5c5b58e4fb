#include "Import.h"

#include "../FormLoops.h"
#include "../NestUtils.h"
#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/IR/Matchers.h"
#include "llvm/ADT/StringSwitch.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_IMPORTSPARSE
#include "Fillz/Transforms/Passes.h.inc"

static Imported importLevelExtent(ImplicitLocOpBuilder &builder, sparse::LvlOp op) {
  Values extents = levelExtents(builder, upstreamEncoding(op.getSource()),
                                shapeOf(builder, importTensor(builder, op.getSource())));
  Value all = tensor::FromElementsOp::create(builder, extents);
  return Values{builder.createOrFold<tensor::ExtractOp>(all, op.getIndex())};
}

static Imported importTranslation(ImplicitLocOpBuilder &builder, sparse::CrdTranslateOp op) {
  bool isForward = op.getDirection() == sparse::CrdTransDirectionKind::dim2lvl;
  AffineMap map = isForward ? op.getEncoder().getDimToLvl() : op.getEncoder().getLvlToDim();
  if (!map || map.getNumSymbols() > 0)
    return op.emitOpError("needs an encoding whose map has an inverse and no symbols");
  return expandSubscripts(builder, map.getResults(), op.getInCrds());
}

static void applyExplicitValues(ImplicitLocOpBuilder &builder, linalg::LinalgOp op) {
  for (OpOperand *input : op.getDpsInputOperands())
    if (Attribute stated = explicitValueOf(input->get())) {
      Value value = buildConstant(builder, op.getLoc(), stated);
      Value tensor = withEveryValue(builder, withAllEntries(builder, input->get()), value);
      input->set(exportTensor(builder,
                              convertTo(builder, tensor, importType(input->get().getType())),
                              input->get().getType()));
    }
}

/// Whether an op's results have the right entries if its operands do.
static bool keepsEntries(Operation *op) {
  if (auto cast = dyn_cast<tensor::CastOp>(op))
    return upstreamEncoding(cast.getSource()) == upstreamEncoding(cast);
  if (auto choice = dyn_cast<arith::SelectOp>(op))
    return choice.getCondition().getType().isInteger(1);
  return isa<tensor::EmptyOp, CallOpInterface, RegionBranchOpInterface>(op);
}

static StringRef adviceFor(Operation *op) {
  return llvm::StringSwitch<StringRef>(op->getName().stripDialect())
      .Cases({"unary", "binary", "reduce", "select"},
             "write it directly in the body of a linalg op, outside any other region")
      .Case("out", "return the tensor, which fillz-run -o saves as .tns or .mtx")
      .Cases({"push_back", "sort"}, "expand it with mlir-opt --sparse-buffer-rewrite, and compile "
                                    "the module with --fillz-lower-compressed")
      .Cases({"expand", "compress"}, "write the kernel as a linalg op, which gets its workspace")
      .Cases({"extract_iteration_space", "extract_value", "iterate", "coiterate"},
             "write a linalg op or sparse_tensor.foreach")
      .Cases({"slice.offset", "slice.stride"}, "use the operands of the tensor.extract_slice")
      .Default("give Fillz the module before the sparsifier's own passes have run");
}

/// The rewrites that compute anything need a `Layout` of each tensor, with signless elements.
static LogicalResult checkTensors(Operation *op, const DenseSet<Value> &observed) {
  auto structured = dyn_cast<linalg::LinalgOp>(op);
  bool onlyMoves =
      isa<sparse::ConvertOp, sparse::ConcatenateOp, sparse::LoadOp>(op) &&
      getElementTypeOrSelf(op->getOperand(0)) == getElementTypeOrSelf(op->getResult(0));
  if ((!isa_and_nonnull<sparse::SparseTensorDialect>(op->getDialect()) || onlyMoves) &&
      !(structured && hasSemiringOps(structured)) &&
      llvm::none_of(op->getResults(), [&](Value result) { return observed.contains(result); }))
    return success();
  Values values = op->getOperands();
  llvm::append_range(values, op->getResults());
  for (Value value : values)
    if (failed(checkTensorType(op->getLoc(), upstreamEncoding(value) ? importType(value.getType())
                                                                     : value.getType())))
      return failure();
  return success();
}

namespace {
struct ImportSparsePass : impl::ImportSparseBase<ImportSparsePass> {
  bool needsEntries(Value result) {
    return observed.contains(result) && Layout(importType(result.getType())).hasFill();
  }

  /// Nothing for an op that stays.
  std::optional<Imported> import(ImplicitLocOpBuilder &builder, Operation *op) {
    bool isObserved = op->getNumResults() == 1 && needsEntries(op->getResult(0));
    auto one = [](Value value) -> Imported { return Values{value}; };
    return TypeSwitch<Operation *, std::optional<Imported>>(op)
        .Case([&](linalg::LinalgOp structured) -> std::optional<Imported> {
          applyExplicitValues(builder, structured);
          if (!isObserved && !hasSemiringOps(structured))
            return std::nullopt;
          return importLinalg(builder, structured, isObserved);
        })
        .Case<sparse::ConvertOp, sparse::ReorderCOOOp>([&](auto typed) {
          return one(importConvert(builder, op->getOperand(0), typed.getType(), isObserved));
        })
        .Case([&](sparse::ConcatenateOp concat) {
          Values inputs = llvm::map_to_vector(
              concat.getInputs(), [&](Value input) { return importTensor(builder, input); });
          RankedTensorType type = importType(concat.getType());
          Value whole = tensor::ConcatOp::create(builder, type, concat.getDimension(), inputs);
          return one(isObserved ? withoutZeros(builder, whole, type) : whole);
        })
        .Case([&](sparse::NewOp load) { return importNew(builder, load); })
        .Case([&](sparse::LoadOp load) { return one(load.getTensor()); })
        .Case<sparse::ToValuesOp, sparse::ToPositionsOp, sparse::ToCoordinatesOp,
              sparse::ToCoordinatesBufferOp, sparse::NumberOfEntriesOp>(
            [&](auto) { return importBufferQuery(builder, op); })
        .Case([&](sparse::AssembleOp typed) { return importAssemble(builder, typed); })
        .Case([&](sparse::DisassembleOp typed) { return importDisassemble(builder, typed); })
        .Case([&](sparse::ReinterpretMapOp typed) { return importReinterpretMap(builder, typed); })
        .Case([&](sparse::ForeachOp typed) { return importForeach(builder, typed); })
        .Case([&](sparse::PrintOp typed) { return importPrint(builder, typed); })
        .Case([&](sparse::LvlOp typed) { return importLevelExtent(builder, typed); })
        .Case([&](sparse::CrdTranslateOp typed) { return importTranslation(builder, typed); })
        .Case([&](sparse::HasRuntimeLibraryOp) {
          return one(arith::ConstantIntOp::create(builder, 0, 1));
        })
        .Case([&](bufferization::AllocTensorOp alloc) {
          return one(alloc.getCopy() ? Value(alloc.getCopy())
                                     : tensor::EmptyOp::create(builder, alloc.getType(),
                                                               alloc.getDynamicSizes()));
        })
        .Case([&](bufferization::DeallocTensorOp) -> Imported { return Values(); })
        .Default(std::nullopt);
  }

  LogicalResult rewrite(Operation *op) {
    ImplicitLocOpBuilder builder(op->getLoc(), op);
    if (std::optional<Imported> imported = import(builder, op)) {
      if (failed(*imported))
        return failure();
      for (auto [old, value] : llvm::zip_equal(op->getResults(), **imported))
        old.replaceAllUsesWith(exportTensor(builder, value, old.getType()));
      op->erase();
      return success();
    }
    builder.setInsertionPointAfter(op);
    for (Value result : op->getResults()) {
      if (!needsEntries(result) || keepsEntries(op))
        continue;
      SmallVector<OpOperand *> uses = llvm::to_vector(llvm::make_pointer_range(result.getUses()));
      Value restored = exportTensor(
          builder, restoreEntries(builder, op, importTensor(builder, result)), result.getType());
      for (OpOperand *use : uses)
        use->set(restored);
    }
    return success();
  }

  void runOnOperation() override {
    ModuleOp module = getOperation();
    if (failed(checkEncodings(module)))
      return signalPassFailure();
    observed = findObservedTensors(module);
    if (module.walk([&](Operation *op) -> WalkResult { return checkTensors(op, observed); })
            .wasInterrupted())
      return signalPassFailure();
    // This makes new ops of the dialect, whose results are observed too.
    module.walk([](linalg::LinalgOp op) { listTermsFirst(op); });
    observed = findObservedTensors(module);
    auto refuse = [](Operation *op) -> WalkResult {
      if (!isa_and_nonnull<sparse::SparseTensorDialect>(op->getDialect()) ||
          isa<sparse::YieldOp>(op))
        return success();
      return emitError(op->getLoc())
             << "Fillz does not take " << op->getName() << "; " << adviceFor(op);
    };
    if (module
            .walk(
                [&](Operation *op) -> WalkResult { return op == module ? success() : rewrite(op); })
            .wasInterrupted() ||
        module.walk(refuse).wasInterrupted())
      return signalPassFailure();
    replaceTypes(module);
  }

  DenseSet<Value> observed;
};
} // namespace

} // namespace fillz
