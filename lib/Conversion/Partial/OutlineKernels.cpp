#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Nest.h"
#include "Partial/Partial.h"
#include "Passes.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Transforms/RegionUtils.h"
#include "llvm/ADT/MapVector.h"

using namespace mlir;
using namespace fillz::partial;
using bufferization::MaterializeInDestinationOp;
using bufferization::ToBufferOp;
using bufferization::ToTensorOp;

namespace fillz {
#define GEN_PASS_DEF_OUTLINEKERNELS
#include "Fillz/Conversion/Passes.h.inc"

static LogicalResult checkCrossing(Value value, Operation *op) {
  if (isa<ReadEntriesOp>(op))
    return emitError(op->getLoc()) << "the runtime that a host links reads no files; pass the "
                                      "tensor as an argument, or run the module with fillz-run";
  Type type = value.getType();
  // The pipeline has its own rules for the elements of a tensor.
  if (isCompressed(type) || isSupportedElement(type) ||
      (isDense(type) &&
       isa<IntegerType, IndexType, FloatType, ComplexType>(getElementTypeOrSelf(type))))
    return success();
  InFlightDiagnostic error = emitError(op->getLoc()) << "Fillz must compile this " << op->getName()
                                                     << ", and cannot exchange " << type
                                                     << " with the rest of the module; ";
  auto tensor = dyn_cast<RankedTensorType>(type);
  if (tensor && tensor.getEncoding())
    return error << "run --fillz-import-sparse first, or convert it to a dense tensor";
  if (isa<BaseMemRefType>(type))
    return error << "make it a tensor with bufferization.to_tensor";
  return error << "use a ranked tensor or a scalar of a type that Fillz can store, or give the op "
                  "a dense tensor from fillz.convert";
}

namespace {

/// Gathers the ops of one block that run together, and moves them to a function at the last moment.
class Outliner {
public:
  Outliner(func::FuncOp host, SymbolTable &symbols)
      : host(host), symbols(symbols), prepared(prepare(host)) {}

  LogicalResult run() {
    if (failed(outlineIn(host)))
      return failure();
    llvm::for_each(exchanged, settleView);
    eraseDeadOps(host);
    return success();
  }

private:
  LogicalResult outlineIn(Operation *parent) {
    for (Region &region : parent->getRegions())
      for (Block &block : region) {
        for (Operation &op : llvm::make_early_inc_range(block))
          if (failed(visit(&op)))
            return failure();
        if (failed(flush(OpBuilder::atBlockEnd(&block))))
          return failure();
      }
    return success();
  }

  LogicalResult visit(Operation *op) {
    if (isDirectStore(op)) {
      stores[op->getOperand(0)] = cast<MaterializeInDestinationOp>(op);
      return success();
    }
    // The host need not be given a whole tensor to learn its extent.
    bool joins =
        prepared.kernelOps.contains(op) || (isa<tensor::DimOp>(op) && isPending(op->getOperand(0)));
    if ((joins ? !stores.empty() : mustWaitForKernel(op)) && failed(flush(OpBuilder(op))))
      return failure();
    if (joins) {
      pending.insert(op);
      hasEffects |= !wouldOpBeTriviallyDead(op);
      return success();
    }
    if (op->getNumRegions() == 0 || !concernsFillz(op))
      return success();
    // Another dialect's region may run later or elsewhere, when the tensors are gone.
    if (!llvm::is_contained({"affine", "linalg", "memref", "scf"},
                            op->getName().getDialectNamespace()))
      return emitError(op->getLoc())
             << "Fillz cannot use a compressed tensor within " << op->getName()
             << "; run --fillz-lower-compressed while this is still scf";
    return outlineIn(op);
  }

  bool isPending(Value value) const { return pending.contains(value.getDefiningOp()); }

  /// Whether the op stores a result of the kernel where the kernel can write it itself.
  bool isDirectStore(Operation *op) const {
    auto store = dyn_cast<MaterializeInDestinationOp>(op);
    auto type = store ? dyn_cast<MemRefType>(store.getDest().getType()) : nullptr;
    return type && type.isStrided() && !type.getMemorySpace() && isPending(store.getSource()) &&
           store.getSource().hasOneUse();
  }

  bool mustWaitForKernel(Operation *op) const {
    if (pending.empty())
      return false;
    if (!wouldOpBeTriviallyDead(op) || (hasEffects && !op->hasTrait<OpTrait::ConstantLike>()))
      return true;
    auto needsKernel = [&](Operation *inner) -> WalkResult {
      return failure(prepared.kernelOps.contains(inner) ||
                     llvm::any_of(inner->getOperands(), [&](Value operand) {
                       return isPending(operand) ||
                              (!stores.empty() && isa<TensorType>(operand.getType()));
                     }));
    };
    return (!stores.empty() && !isMemoryEffectFree(op)) || op->walk(needsKernel).wasInterrupted();
  }

  /// What passes between the host and the pending ops.
  struct Border {
    SetVector<Value> inputs;
    Values returned;
    /// Dense results, and the memrefs that they go to.
    llvm::MapVector<Value, Value> written;
  };

  FailureOr<Border> findBorder() const {
    Border border;
    Block *block = pending.front()->getBlock();
    auto isOutside = [&](Operation *user) {
      return !pending.contains(block->findAncestorOpInBlock(*user));
    };
    for (Operation *op : pending) {
      SetVector<Value> used(op->operand_begin(), op->operand_end());
      getUsedValuesDefinedAbove(op->getRegions(), used);
      for (Value value : used)
        if (!isPending(value) && border.inputs.insert(value) && failed(checkCrossing(value, op)))
          return failure();
      for (Value result : op->getResults()) {
        if (stores.contains(result) || llvm::none_of(result.getUsers(), isOutside))
          continue;
        if (failed(checkCrossing(result, op)))
          return failure();
        if (Value memref = prepared.destinations.lookup(result))
          border.written[result] = memref;
        else
          border.returned.push_back(result);
      }
    }
    // Stores come in the program's order, since their memrefs may overlap.
    for (auto [result, store] : stores) {
      if (failed(checkCrossing(result, result.getDefiningOp())))
        return failure();
      border.written[result] = store.getDest();
    }
    return border;
  }

  func::FuncOp addFunction(Location loc, const Twine &name, TypeRange inputs, TypeRange results) {
    auto function = func::FuncOp::create(loc, name.str(),
                                         FunctionType::get(host.getContext(), inputs, results));
    symbols.insert(function, host->getIterator());
    function.setPrivate();
    return function;
  }

  func::FuncOp buildKernel(Location loc, const Border &border) {
    Values results(llvm::make_first_range(border.written));
    results.append(border.returned);
    func::FuncOp kernel = addFunction(loc, "kernel." + host.getName(),
                                      ValueRange(border.inputs.getArrayRef()).getTypes(),
                                      ValueRange(results).getTypes());
    auto builder = ImplicitLocOpBuilder::atBlockEnd(loc, kernel.addEntryBlock());
    kernel->setAttr(kernelAttr, builder.getUnitAttr());
    if (Attribute isFinal = host->getAttr("fillz.final_formats"))
      kernel->setAttr("fillz.final_formats", isFinal);
    IRMapping mapping;
    mapping.map(border.inputs, kernel.getArguments());
    for (Operation *op : pending)
      builder.clone(*op, mapping);
    func::ReturnOp::create(builder, llvm::map_to_vector(results, [&](Value result) {
                             return mapping.lookup(result);
                           }));
    for (auto [index, input] : llvm::enumerate(border.inputs))
      if (isa<TensorType>(input.getType()))
        kernel.setArgAttr(index, "fillz.name",
                          builder.getStringAttr(describeTensor(input, "an operand")));
    return kernel;
  }

  func::FuncOp buildStub(func::FuncOp kernel, const Border &border) {
    auto inputs = llvm::map_to_vector(kernel.getArgumentTypes(), [](Type type) {
      return isDense(type) ? anyLayout(type) : type;
    });
    for (Value memref : llvm::make_second_range(border.written))
      inputs.push_back(anyLayout(memref.getType()));
    auto results = llvm::map_to_vector(border.returned, [](Value result) -> Type {
      auto type = dyn_cast<ShapedType>(result.getType());
      return isDense(result.getType()) ? MemRefType::get(type.getShape(), type.getElementType())
                                       : result.getType();
    });
    func::FuncOp stub = addFunction(kernel.getLoc(), "run." + kernel.getName(), inputs, results);
    stub->setAttr(stubAttr, SymbolRefAttr::get(kernel));
    return stub;
  }

  ValueRange buildCall(ImplicitLocOpBuilder builder, func::FuncOp stub, const Border &border) {
    // Bufferization takes a `to_buffer` for the moment at which the tensor is read. Within a
    // region, no pass can merge it with an earlier one.
    scf::ExecuteRegionOp fence;
    if (llvm::any_of(border.inputs, [](Value input) { return isDense(input.getType()); })) {
      fence = scf::ExecuteRegionOp::create(builder, stub.getResultTypes(), /*no_inline=*/true);
      builder.createBlock(&fence.getRegion());
    }
    Values operands;
    for (Value input : border.inputs) {
      Value uncast = input;
      while (auto recast = uncast.getDefiningOp<tensor::CastOp>())
        uncast = recast.getSource();
      if (auto view = uncast.getDefiningOp<ToTensorOp>())
        exchanged.insert(view);
      operands.push_back(isDense(input.getType())
                             ? ToBufferOp::create(builder, anyLayout(input.getType()), input,
                                                  /*read_only=*/true)
                             : input);
    }
    for (Value memref : llvm::make_second_range(border.written))
      operands.push_back(builder.createOrFold<memref::CastOp>(anyLayout(memref.getType()), memref));
    auto call = func::CallOp::create(builder, stub, operands);
    if (!fence)
      return call.getResults();
    scf::YieldOp::create(builder, call.getResults());
    return fence.getResults();
  }

  /// Replaces the pending ops by a call.
  LogicalResult flush(const OpBuilder &at) {
    if (pending.empty())
      return success();
    FailureOr<Border> border = findBorder();
    if (failed(border))
      return failure();
    auto first = llvm::find_if_not(pending, isRepeatable);
    ImplicitLocOpBuilder builder((first == pending.end() ? pending.back() : *first)->getLoc(), at);
    func::FuncOp stub = buildStub(buildKernel(builder.getLoc(), *border), *border);
    ValueRange results = buildCall(builder, stub, *border);

    auto replace = [&](Value old, Value made) {
      if (isDense(old.getType())) {
        auto view = ToTensorOp::create(builder, old.getType(), made, true, true);
        exchanged.insert(view);
        made = view;
      }
      old.replaceAllUsesWith(made);
    };
    for (auto [old, result] : llvm::zip(border->returned, results))
      replace(old, result);
    for (auto [old, memref] : border->written)
      if (stores.contains(old))
        stores[old]->erase();
      else
        replace(old, memref);
    for (Operation *op : llvm::reverse(pending)) {
      prepared.kernelOps.erase(op);
      for (Value result : op->getResults())
        prepared.destinations.erase(result);
      op->erase();
    }
    pending.clear();
    stores.clear();
    hasEffects = false;
    return success();
  }

  func::FuncOp host;
  SymbolTable &symbols;
  Prepared prepared;
  /// The tensors that kernels take or give, and that are made from memrefs.
  SetVector<ToTensorOp> exchanged;

  // The next kernel: its ops, and the stores of its results.
  SetVector<Operation *> pending;
  llvm::MapVector<Value, MaterializeInDestinationOp> stores;
  bool hasEffects = false;
};

struct OutlineKernelsPass : impl::OutlineKernelsBase<OutlineKernelsPass> {
  static LogicalResult outline(ModuleOp module) {
    SymbolTable symbols(module);
    keepCarriedTensorsInPlace(module, symbols);
    for (Operation &op : module.getOps()) {
      if (isa<ModuleOp>(op) || op.hasAttr(kernelAttr) || !concernsFillz(&op))
        continue;
      auto function = dyn_cast<func::FuncOp>(op);
      if (!function)
        return emitError(op.getLoc())
               << "Fillz takes compressed tensors only in a func.func, not in " << op.getName();
      if (failed(Outliner(function, symbols).run()))
        return failure();
    }
    return success();
  }

  void runOnOperation() override {
    if (getOperation()
            .walk([](ModuleOp module) -> WalkResult { return outline(module); })
            .wasInterrupted())
      signalPassFailure();
  }
};

} // namespace
} // namespace fillz
