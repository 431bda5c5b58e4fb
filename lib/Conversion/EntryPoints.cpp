#include "EntryPoints.h"

#include "Emit/Runtime.h"
#include "Fillz/Transforms/Nest.h"

#include "mlir/Conversion/LLVMCommon/TypeConverter.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;

namespace fillz::lowering {

/// Adds a private function that only returns, and gives that `return`.
static func::ReturnOp defineFunction(ModuleOp module, Location loc, const Twine &name,
                                     TypeRange inputs, TypeRange results = {}) {
  OpBuilder end = OpBuilder::atBlockEnd(module.getBody());
  auto function = func::FuncOp::create(end, loc, name.str(), end.getFunctionType(inputs, results));
  function.setPrivate();
  end.setInsertionPointToStart(function.addEntryBlock());
  return func::ReturnOp::create(end, loc);
}

static Val addressOf(func::FuncOp function) {
  return make<func::ConstantOp>(function.getFunctionType(), SymbolRefAttr::get(function));
}

static void outline(scf::ForallOp tasks, const LLVMTypeConverter &types, unsigned number) {
  Scope scope(tasks);
  SetVector<Value> used;
  getUsedValuesDefinedAbove(tasks.getRegion(), used);
  func::ReturnOp exit = defineFunction(scope.module, tasks.getLoc(), "fillz.task." + Twine(number),
                                       {pointerType(), indexType()});
  auto function = exit->getParentOfType<func::FuncOp>();
  auto isConstant = [](Value value) { return matchPattern(value, m_Constant()); };
  auto storedType = [&](Value value) {
    return isBufferType(value.getType()) ? pointerType() : types.convertType(value.getType());
  };
  SmallVector<Type> fields;
  for (Value value : used)
    if (!isConstant(value))
      fields.push_back(storedType(value));
  auto layout = LLVM::LLVMStructType::getLiteral(tasks.getContext(), fields);
  Val closure = make<LLVM::AllocaOp>(pointerType(), layout, integer(intType(64), 1));
  auto field = [&](Val base, int32_t index) {
    return make<LLVM::GEPOp>(pointerType(), layout, base, ArrayRef<LLVM::GEPArg>{0, index});
  };

  int32_t next = 0;
  for (Value value : used) {
    if (!isConstant(value))
      LLVM::StoreOp::create(builder(), viewAs(value, fields[next]), field(closure, next));
    Scope inside(exit);
    Val copy = isConstant(value)
                   ? Val(builder().clone(*value.getDefiningOp())->getResult(0))
                   : viewAs(make<LLVM::LoadOp>(fields[next], field(function.getArgument(0), next)),
                            value.getType());
    next += !isConstant(value);
    replaceAllUsesInRegionWith(value, copy, tasks.getRegion());
  }
  callRuntime("parallel", {},
              {tasks.getUpperBound(builder()).front(), addressOf(function), closure});
  tasks.getInductionVar(0).replaceAllUsesWith(function.getArgument(1));
  tasks.getTerminator().erase();
  exit->getBlock()->getOperations().splice(exit->getIterator(), tasks.getBody()->getOperations());
  tasks.erase();
}

void outlineTasks(ModuleOp module) {
  LLVMTypeConverter types(module.getContext());
  SmallVector<scf::ForallOp> outermost;
  module.walk<WalkOrder::PreOrder>([&](scf::ForallOp tasks) {
    if (tasks.getRank() == 1 && tasks.isNormalized() && tasks.getOutputs().empty())
      outermost.push_back(tasks);
    return WalkResult::skip();
  });
  for (auto [number, tasks] : llvm::enumerate(outermost))
    outline(tasks, types, number);
}

static void addEntryPoint(ModuleOp module, func::FuncOp function, StringRef name) {
  Type pointer = LLVM::LLVMPointerType::get(module.getContext());
  SmallVector<Type> inputs(3, pointer);
  func::ReturnOp exit = defineFunction(module, function.getLoc(), "fillz.body." + name, inputs);
  auto body = exit->getParentOfType<func::FuncOp>();
  {
    Scope scope(exit);
    auto passed = [&](unsigned list, size_t index) {
      return make<LLVM::GEPOp>(pointer, pointer, Val(body.getArgument(list)),
                               ArrayRef<LLVM::GEPArg>{int32_t(index)});
    };
    auto pointerIn = [&](unsigned list, size_t index) {
      return make<LLVM::LoadOp>(pointer, passed(list, index));
    };
    SmallVector<Value> operands{scope.context};
    for (auto [k, type] : llvm::enumerate(function.getArgumentTypes().drop_front()))
      operands.push_back(type == pointer ? pointerIn(1, k)
                                         : BufferRef::at(pointerIn(1, k), type)[0]);
    for (auto [k, result] :
         llvm::enumerate(func::CallOp::create(builder(), function, operands).getResults())) {
      if (result.getType() != pointer) {
        BufferRef::at(pointerIn(2, k), result.getType()).store(0, Value(result));
        continue;
      }
      LLVM::StoreOp::create(builder(), callRuntime("export", pointer, Val(result)), passed(2, k));
      Handle{Value(result)}.release();
    }
  }
  Type status = IntegerType::get(module.getContext(), 32);
  exit = defineFunction(module, function.getLoc(), "fillz_" + name, inputs, status);
  auto entry = exit->getParentOfType<func::FuncOp>();
  entry.setPublic();
  Scope scope(exit);
  exit->setOperands(Value(
      callRuntime("run", status, {addressOf(body), entry.getArgument(1), entry.getArgument(2)})));
}

LogicalResult addEntryPoints(ModuleOp module) {
  auto isPassable = [](Type type) {
    return isa<LLVM::LLVMPointerType>(type) || isSupportedElement(type);
  };
  for (func::FuncOp function : llvm::filter_to_vector(module.getOps<func::FuncOp>(), isLowered)) {
    std::string name = function.getName().str();
    bool hasEntry = function.isPublic() && llvm::all_of(function.getArgumentTypes(), isPassable) &&
                    llvm::all_of(function.getResultTypes(), isPassable);
    if (hasEntry && StringRef(name).starts_with("rt_"))
      return function.emitError("names that start with rt_ belong to the runtime; choose another");
    if (function.isPublic() && !hasEntry)
      continue;
    auto hidden = StringAttr::get(module.getContext(), "fillz.function." + name);
    if (failed(SymbolTable::replaceAllSymbolUses(function, hidden, module)))
      return failure();
    function.setName(hidden);
    function.setPrivate();
    function->removeAttr("llvm.emit_c_interface");
    if (hasEntry)
      addEntryPoint(module, function, name);
  }
  return success();
}

} // namespace fillz::lowering
