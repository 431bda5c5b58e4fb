#include "Emit/Runtime.h"

#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/xxhash.h"

using namespace mlir;

namespace fillz::lowering {

func::FuncOp declare(StringRef name, Type result, ArrayRef<Val> operands) {
  ModuleOp module = Scope::current().module;
  if (auto known = module.lookupSymbol<func::FuncOp>(name))
    return known;
  auto inputs = llvm::map_to_vector(operands, [](Val operand) { return operand.type(); });
  OpBuilder end = OpBuilder::atBlockEnd(module.getBody());
  auto function = func::FuncOp::create(
      end, module.getLoc(), name, end.getFunctionType(inputs, ArrayRef(&result, result ? 1 : 0)));
  function.setPrivate();
  return function;
}

Val call(StringRef name, Type result, ArrayRef<Val> operands) {
  SmallVector<Value> values(operands.begin(), operands.end());
  auto op = func::CallOp::create(builder(), declare(name, result, operands), values);
  return result ? Val(op.getResult(0)) : Val();
}

Val callRuntime(StringRef name, Type result, ArrayRef<Val> operands) {
  Vals all{Scope::current().context};
  llvm::append_range(all, operands);
  return call(("fillz_rt_" + name).str(), result, all);
}

Val constantBytes(StringRef bytes) {
  ModuleOp module = Scope::current().module;
  std::string name = "fillz.constant." + llvm::utohexstr(llvm::xxh3_64bits(bytes) & 0xffffff);
  LLVM::GlobalOp global;
  while ((global = module.lookupSymbol<LLVM::GlobalOp>(name)) &&
         cast<StringAttr>(global.getValueAttr()) != bytes)
    name += '0';
  if (!global) {
    OpBuilder end = OpBuilder::atBlockEnd(module.getBody());
    global = LLVM::GlobalOp::create(end, module.getLoc(),
                                    LLVM::LLVMArrayType::get(intType(8), bytes.size()), true,
                                    LLVM::Linkage::Private, name, end.getStringAttr(bytes));
  }
  return Value(LLVM::AddressOfOp::create(builder(), global));
}

Val constantText(const Twine &text) { return constantBytes(text.str() + '\0'); }

void failIf(Val condition, ErrorKind kind, const Twine &message, Val first, Val second) {
  when(rarely(condition),
       [&] { callRuntime("fail", {}, {int(kind), constantText(message), first, second}); });
}

void startHeartbeat() {
  BufferRef remaining = BufferRef::onStack(indexType(), 1);
  remaining.store(0, stepsPerPoll);
  Scope::current().heartbeat = remaining.memory;
}

void heartbeat(Val steps) {
  BufferRef remaining{Scope::current().heartbeat, 0, indexType()};
  Val left = remaining[0] - steps;
  remaining.store(0, left);
  when(rarely(left <= 0), [&] {
    callRuntime("poll", {});
    remaining.store(0, stepsPerPoll);
  });
}

Handle Handle::create(ArrayRef<Val> shape, unsigned buffers) {
  Handle handle{callRuntime("create", pointerType(), {shape.size(), buffers})};
  if (shape.empty())
    return handle;
  BufferRef extents = handle.shape();
  for (auto [dim, extent] : llvm::enumerate(shape))
    extents.store(dim, extent);
  return handle;
}

BufferRef Handle::shape() const {
  return BufferRef::at(call("fillz_rt_shape", pointerType(), pointer), indexType());
}

BufferRef Handle::buffer(unsigned index, Type element) const {
  return BufferRef::at(call("fillz_rt_data", pointerType(), {pointer, index}), element);
}

Val Handle::size(unsigned index, Type element) const {
  return call("fillz_rt_bytes", indexType(), {pointer, index}) / storedBytes(element);
}

BufferRef Handle::resize(unsigned index, Type element, Val count) const {
  return BufferRef::at(
      callRuntime("resize", pointerType(), {pointer, index, count, storedBytes(element)}), element);
}

void Handle::share(unsigned index, Handle source, unsigned sourceIndex) const {
  callRuntime("share", {}, {pointer, index, source.pointer, sourceIndex});
}

Handle Handle::writable(bool isLastUse) const {
  return {callRuntime("writable", pointerType(), {pointer, int(isLastUse)})};
}

void Handle::retain() const { callRuntime("retain", {}, pointer); }
void Handle::release() const { callRuntime("release", {}, pointer); }

} // namespace fillz::lowering
