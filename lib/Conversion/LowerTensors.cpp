#include "Fillz/Runtime/ElementType.h"
#include "Functions.h"
#include "ManageMemory.h"
#include "Nests/Results.h"
#include "Passes.h"

#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/DialectResourceBlobManager.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_LOWERTENSORS
#include "Fillz/Conversion/Passes.h.inc"

static Vals valsOf(ValueRange values) { return {values.begin(), values.end()}; }
static Vals staticShape(RankedTensorType type) {
  return {type.getShape().begin(), type.getShape().end()};
}

static Vals lower(tensor::DimOp op) {
  Layout layout(op.getSource());
  failIf(~within(op.getIndex(), layout.rank()), ErrorKind::Index,
         "there is no dimension {} in rank {}", op.getIndex(), layout.rank());
  return {Handle::of(op.getSource()).shape()[op.getIndex()]};
}

static Vals lower(tensor::ExtractOp op) {
  Operand source(op.getTensor());
  source.checkIndices(valsOf(op.getIndices()));
  return {source.element(valsOf(op.getIndices()))};
}

static Vals lower(tensor::InsertOp op) {
  Operand copy(Handle::of(op.getDest()).writable(isLastUse(op, op.getDest())),
               Layout(op.getDest()));
  copy.checkIndices(valsOf(op.getIndices()));
  Val place = 0;
  for (auto [index, stride] : llvm::zip(op.getIndices(), denseStrides(copy.layout, copy.shape)))
    place = place + stride * index;
  copy.values.store(place, op.getScalar());
  return {copy.tensor.pointer};
}

static Vals lower(tensor::FromElementsOp op) {
  Handle tensor = createDense(Layout(op.getType()), staticShape(op.getType()));
  BufferRef values = tensor.buffer(0, op.getType().getElementType());
  for (auto [index, element] : llvm::enumerate(op.getElements()))
    values.store(index, element);
  return {tensor.pointer};
}

/// The bytes of a `dense_resource`, if the module has all of them.
static const AsmResourceBlob *blobOf(arith::ConstantOp op) {
  auto resource = dyn_cast<DenseResourceElementsAttr>(op.getValue());
  const AsmResourceBlob *blob = resource ? resource.getRawHandle().getBlob() : nullptr;
  return blob && int64_t(blob->getData().size()) ==
                     resource.getNumElements() * storedBytes(resource.getElementType())
             ? blob
             : nullptr;
}

static Vals lower(arith::ConstantOp op) {
  Layout layout(op.getType());
  Handle tensor = createDense(layout, staticShape(layout.type()));
  std::string bytes =
      blobOf(op)
          ? std::string(blobOf(op)->getData().begin(), blobOf(op)->getData().end())
          : bytesOf(llvm::to_vector(cast<ElementsAttr>(op.getValue()).getValues<Attribute>()));
  if (!bytes.empty())
    tensor.buffer(0, layout.elementType())
        .copyFrom(BufferRef::at(constantBytes(bytes), layout.elementType()),
                  layout.type().getNumElements());
  return {tensor.pointer};
}

static Vals lower(AssembleOp op) {
  Layout layout(op.getType());
  Vals shape;
  auto dynamic = op.getExtents().begin();
  for (int64_t extent : op.getType().getShape())
    shape.push_back(ShapedType::isDynamic(extent) ? Val(*dynamic++) : Val(extent));
  Handle tensor = Handle::create(shape, layout.numBuffers());
  for (auto [index, buffer] : llvm::enumerate(op.getBuffers()))
    tensor.share(index, Handle::of(buffer), 0);
  if (!layout.hasDynamicFill())
    Fill::stated(layout).storeIn(tensor, layout);
  callRuntime("validate", {}, {tensor.pointer, constantText(layout.str())});
  return {tensor.pointer};
}

static Vals lower(DisassembleOp op) {
  Handle source = Handle::of(op.getSource());
  Vals buffers;
  for (auto [index, result] : llvm::enumerate(op.getResults())) {
    auto type = cast<RankedTensorType>(result.getType());
    Val size = source.size(index, type.getElementType());
    if (type.hasStaticShape())
      failIf(differs(size, type.getDimSize(0)), ErrorKind::Value,
             "a buffer has {} entries where the type says {}", size, type.getDimSize(0));
    Handle buffer = Handle::create(size, 1);
    buffer.share(0, source, index);
    buffers.push_back(buffer.pointer);
  }
  return buffers;
}

static Vals lower(ExtendOp op) {
  Layout layout(op.getType());
  Handle whole = Handle::of(op.getWhole()).writable(isLastUse(op, op.getWhole()));
  Handle part = Handle::of(op.getPart());
  for (unsigned dim : layout.dims().drop_front())
    failIf(differs(whole.shape()[dim], part.shape()[dim]), ErrorKind::Value,
           "cannot extend a tensor of extent {} by one of {}", whole.shape()[dim],
           part.shape()[dim]);
  callRuntime("extend", {}, {whole.pointer, part.pointer, constantText(layout.str())});
  return {whole.pointer};
}

static Vals lower(GroupOp op) {
  Layout layout(op.getSource());
  Handle source = Handle::of(op.getSource()), distinct = Handle::create({Val(0)}, 1);
  Handle groups = Handle::create(extentsOf(source, layout), layout.numBuffers());
  for (unsigned buffer : llvm::seq(layout.valuesBuffer()))
    groups.share(buffer, source, buffer);
  callRuntime("group", {},
              {source.pointer, constantText(layout.str()), distinct.pointer, groups.pointer});
  return {distinct.pointer, groups.pointer};
}

static Vals lower(ReadEntriesOp op) {
  Val rank = op.getShape().getType().getDimSize(0);
  Type element = op.getValues().getType().getElementType();
  ElementType valueType = isa<ComplexType>(element) ? ElementType::Complex128
                          : isa<FloatType>(element) ? ElementType::Float64
                                                    : ElementType::Int64;
  Handle shape = Handle::create(rank, 1), indices = Handle::create({Val(0), rank}, 1);
  Handle values = Handle::create({Val(0)}, 1);
  callRuntime("read_entries", {},
              {op.getPath(), int(valueType), shape.pointer, indices.pointer, values.pointer});
  return {shape.pointer, indices.pointer, values.pointer};
}

static Vals lower(FillOp op) {
  return {Fill::of(Handle::of(op.getSource()), Layout(op.getSource())).first};
}
static Vals lower(tensor::CastOp op) { return {Handle::of(op.getSource()).pointer}; }

static Vals lower(RequireOp op) {
  Vals values = valsOf(op.getValues());
  values.resize(2, Val(0));
  failIf(~Val(op.getCondition()), ErrorKind::Value, op.getMessage(), values[0], values[1]);
  return {};
}

static Vals lower(cf::AssertOp op) {
  failIf(~Val(op.getArg()), ErrorKind::Value, op.getMsg());
  return {};
}

static Vals lower(RetainOp op) {
  Handle::of(op.getTensor()).retain();
  return {};
}

static Vals lower(ReleaseOp op) {
  Handle::of(op.getTensor()).release();
  return {};
}

static bool isTensorType(Type type) { return isa<TensorType>(type); }

/// The ops that only pass tensors on, and need nothing but new types.
static bool carriesTensors(Operation *op) {
  if (auto choice = dyn_cast<arith::SelectOp>(op))
    return choice.getCondition().getType().isInteger(1);
  return isa<func::CallOp, func::ReturnOp, scf::ForOp, scf::IfOp, scf::WhileOp, scf::IndexSwitchOp,
             scf::ExecuteRegionOp, scf::YieldOp, scf::ConditionOp, BranchOpInterface,
             UnrealizedConversionCastOp>(op);
}

static bool canLower(Operation *op) {
  if (auto constant = dyn_cast<arith::ConstantOp>(op))
    return isTensorType(constant.getType()) && Layout(constant.getType()).isDense() &&
           (isa<DenseElementsAttr>(constant.getValue()) || blobOf(constant));
  if (isa<tensor::InsertOp, tensor::FromElementsOp>(op))
    return Layout(op->getResult(0)).isDense();
  if (auto group = dyn_cast<GroupOp>(op)) {
    Layout groups(group.getGroups());
    return groups.hasSameLevels(Layout(group.getSource())) &&
           groups.hasFill() == groups.hasDynamicFill();
  }
  if (isa<tensor::CastOp>(op))
    return Layout(op->getResult(0)).str() == Layout(op->getOperand(0)).str();
  return isa<tensor::DimOp, tensor::ExtractOp, AssembleOp, DisassembleOp, ExtendOp, FillOp, GroupOp,
             ReadEntriesOp, RequireOp, cf::AssertOp, RetainOp, ReleaseOp>(op);
}

static void lowerOp(Operation *op) {
  Scope scope(op);
  Vals results =
      TypeSwitch<Operation *, Vals>(op)
          .Case<tensor::DimOp, tensor::ExtractOp, tensor::InsertOp, tensor::FromElementsOp,
                tensor::CastOp, arith::ConstantOp, AssembleOp, DisassembleOp, ExtendOp, FillOp,
                GroupOp, ReadEntriesOp, RequireOp, cf::AssertOp, RetainOp, ReleaseOp>(
              [](auto typed) { return lower(typed); });
  for (auto [old, result] : llvm::zip(op->getResults(), results))
    old.replaceAllUsesWith(isTensorType(old.getType()) ? viewAs(result, old.getType()) : result);
  op->erase();
}

static void retype(ModuleOp module) {
  retypeAsPointers(module, isTensorType);
  module.walk([](UnrealizedConversionCastOp cast) {
    if (cast->getOperandTypes() == cast->getResultTypes())
      cast->replaceAllUsesWith(cast.getInputs());
  });
}

namespace {
struct LowerTensorsPass : impl::LowerTensorsBase<LowerTensorsPass> {
  void runOnOperation() override {
    ModuleOp module = getOperation();
    if (failed(passContext(module)))
      return signalPassFailure();
    dissolveOwnOps(module, [](OwnOp) { return true; });
    SmallVector<Operation *> ops;
    WalkResult result = module.walk<WalkOrder::PreOrder>([&](Operation *op) -> WalkResult {
      auto function = dyn_cast<func::FuncOp>(op);
      if (function && function.isExternal() &&
          llvm::any_of(
              llvm::concat<const Type>(function.getArgumentTypes(), function.getResultTypes()),
              isTensorType))
        return op->emitError("a function that takes or gives tensors needs a body");
      if (canLower(op) && op->getParentOfType<func::FuncOp>())
        ops.push_back(op);
      else if (!carriesTensors(op) && (llvm::any_of(op->getOperandTypes(), isTensorType) ||
                                       llvm::any_of(op->getResultTypes(), isTensorType)))
        return emitError(op->getLoc())
               << "Fillz cannot compile " << op->getName()
               << " on tensors; lower it to linalg or the tensor dialect first";
      return success();
    });
    if (result.wasInterrupted())
      return signalPassFailure();
    llvm::for_each(ops, lowerOp);
    retype(module);
    tidy(module);
  }
};
} // namespace

} // namespace fillz
