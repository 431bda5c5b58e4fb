#include "Emit/Buffer.h"

#include "Emit/Runtime.h"
#include "Fillz/Dialect/Layout.h"
#include "Targets/Target.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"

using namespace mlir;

namespace fillz::lowering {

constexpr StringLiteral memorySpace = "fillz";

bool isBufferType(Type type) {
  auto memref = dyn_cast<MemRefType>(type);
  auto space = memref ? dyn_cast_or_null<StringAttr>(memref.getMemorySpace()) : nullptr;
  return space && space == memorySpace;
}

static Type storedType(Type element) { return element.isInteger(1) ? intType(8) : element; }

static MemRefType bufferType(Type element, int64_t count = ShapedType::kDynamic) {
  return MemRefType::get({count}, storedType(element), AffineMap(),
                         builder().getStringAttr(memorySpace));
}

Type pointerType() { return LLVM::LLVMPointerType::get(builder().getContext()); }

Val viewAs(Val value, Type type) {
  Value source = value;
  while (auto cast = source.getDefiningOp<UnrealizedConversionCastOp>())
    source = cast.getOperand(0);
  if (source.getType() == type)
    return source;
  return UnrealizedConversionCastOp::create(builder(), type, source).getResult(0);
}

BufferRef BufferRef::at(Val pointer, Type element) {
  return {viewAs(pointer, bufferType(element)), 0, element};
}

BufferRef BufferRef::onStack(Type element, int64_t count) {
  return at(make<memref::AllocaOp>(bufferType(element, count)), element);
}

Val BufferRef::address() const {
  Val base = viewAs(memory, pointerType());
  if (offset.isNever())
    return base;
  return make<LLVM::GEPOp>(pointerType(), intType(8), base,
                           ArrayRef<LLVM::GEPArg>{Value(toBits(offset * storedBytes(element)))});
}

void BufferRef::prefetch(unsigned count) const {
  constexpr int cacheLine = 64;
  BufferRef bytes = at(address(), intType(8));
  for (unsigned line = 0; line < count * storedBytes(element); line += cacheLine)
    LLVM::Prefetch::create(builder(), (bytes + line).address(), /*rw=*/0, /*hint=*/3,
                           /*cache=*/1);
}

Val BufferRef::load(Val index, const Lanes &lanes) const {
  Val value = loadStored(index, lanes);
  return element.isInteger(1) ? differs(value, 0) : value;
}

Val BufferRef::loadStored(Val index, const Lanes &lanes) const {
  Value place = offset + index + lanes.offset;
  Type type = withLanes(storedType(element), lanes.width);
  // Masked loads do not set off the prefetcher of AMD's cores, which halves their speed.
  constexpr int bytesAhead = 4096;
  if (lanes.mask.exists())
    (*this + index + lanes.offset + bytesAhead / storedBytes(element)).prefetch(lanes.width);
  if (lanes.width == 0)
    return make<memref::LoadOp>(memory, place);
  if (lanes.mask.exists())
    return make<vector::MaskedLoadOp>(type, memory, place, lanes.mask, zeroOf(type));
  return make<vector::LoadOp>(cast<VectorType>(type), memory, place);
}

void BufferRef::store(Val index, Val value, const Lanes &lanes) const {
  Value place = offset + index + lanes.offset;
  value = splat(element.isIntOrIndex() ? resize(value, storedType(element)) : value, lanes.width);
  if (value.lanes() == 0)
    memref::StoreOp::create(builder(), value, memory, place);
  else if (lanes.mask.exists())
    vector::MaskedStoreOp::create(builder(), memory, place, lanes.mask, value);
  else
    vector::StoreOp::create(builder(), value, memory, place);
}

void BufferRef::fill(Val count, Val value) const {
  forLanes(count, widthFor(element), [&](const Lanes &lanes) { store(0, value, lanes); });
}

/// How many elements a fill or a copy takes between two polls.
constexpr int elementsPerPoll = 1 << 22;

void BufferRef::fillMany(Val count, Val value) const {
  loop(0, count, elementsPerPoll, [&](Val first) {
    Val some = min(count - first, elementsPerPoll);
    (*this + first).fill(some, value);
    heartbeat(stepsFor(some));
  });
}

void BufferRef::fillVectors(Val count, Val value) const {
  unsigned width = widthFor(element);
  Var done(0);
  repeatWhile([&] {
    store(done, value, {0, width});
    done += std::max(width, 1U);
    return done < count;
  });
}

void BufferRef::fillAtLeast(Val count, Val room, Val value) const {
  unsigned width = widthFor(element);
  when(
      width == 0 || count.constant() ? false : count + width <= room,
      [&] { fillVectors(count, value); }, [&] { fill(count, value); });
}

void BufferRef::copyFrom(const BufferRef &source, Val count) const {
  call("memmove", pointerType(), {address(), source.address(), count * storedBytes(element)});
}

void BufferRef::copyFewFrom(const BufferRef &source, Val count) const {
  forLanes(count, widthFor({element, source.element}),
           [&](const Lanes &lanes) { store(0, source.load(0, lanes), lanes); });
}

void BufferRef::tile(Val period, Val count) const {
  if ((count - period).isNever())
    return;
  // The part that is copied doubles until it is large, and always holds whole periods.
  Var done(period), part(period);
  loopWhile([&] { return done < count; },
            [&] {
              Val more = min(part, count - done);
              (*this + done).copyFrom(*this, more);
              done += more;
              part = select(part < elementsPerPoll, done, part);
              heartbeat(stepsFor(more));
            });
}

Val BufferRef::equals(const BufferRef &other, Val count) const {
  Var all(true);
  when(
      count <= fewElements,
      [&] { loop(0, count, [&](Val k) { all = all & same((*this)[k], other[k]); }); },
      [&] {
        all = same(
            call("memcmp", intType(32), {address(), other.address(), count * storedBytes(element)}),
            0);
      });
  return all;
}

void BufferRef::copyItemFrom(const BufferRef &source, Val count) const {
  when(
      count <= fewElements, [&] { loop(0, count, [&](Val k) { store(k, source[k]); }); },
      [&] { copyFrom(source, count); });
}

/// How many entries one comparison covers; 0 on a target where that does not pay.
static unsigned searchLanes(Type element) {
  return target().countsLanesQuickly() ? target().registerBytes() / storedBytes(element) : 0;
}

/// How many entries are at most `key`, of the first vector's worth from `begin` to `end`.
static Val countUpTo(const BufferRef &entries, Val begin, Val end, Val key) {
  unsigned width = searchLanes(entries.element);
  int64_t largest = llvm::maxUIntN(std::min(entries.element.getIntOrFloatBitWidth(), 63U));
  auto isReached = [&](Val some) {
    return ~within(resize(min(key, largest), entries.element), some);
  };
  Var count(0);
  if (target().hasMasks()) {
    Lanes lanes{0, width, target().firstLanes(end - begin, width)};
    Type type = withLanes(entries.element, width);
    count = countLanes(lanes.where(isReached(make<vector::MaskedLoadOp>(
        type, entries.memory, entries.offset + begin, lanes.mask, zeroOf(type)))));
  } else {
    // The vector must not pass `end`, so it may start early.
    auto countVector = [&] {
      Val start = min(begin, end - width);
      Val bits = maskBits(isReached(entries.load(start, {0, width})));
      count = countBits(bits >> (begin - start));
    };
    when(
        rarely(end < width),
        [&] { loop(begin, end, [&](Val k) { count += toIndex(isReached(entries[k])); }); },
        countVector);
  }
  return select(key < 0, 0, count);
}

static Val gallop(const BufferRef &entries, Val begin, Val end, Val key) {
  unsigned width = searchLanes(entries.element);
  Var low(begin), stride(std::max(width, 8U));
  auto passesStride = [&] {
    return choose(
        low + stride <= end, [&] { return entries.index(low + stride - 1) <= key; },
        [] { return Val(false); });
  };
  loopWhile(passesStride, [&] {
    low += stride;
    stride = stride * 4;
  });
  Var length(min(stride, end - low));
  loopWhile([&] { return length > width; },
            [&] {
              Val half = length >> 1;
              low += select(entries.index(low + half) <= key, length - half, 0);
              length = half;
            });
  return width == 0 ? Val(low) : low + countUpTo(entries, low, low + length, key);
}

Val BufferRef::firstAboveNear(Val begin, Val end, Val key) const {
  unsigned width = searchLanes(element);
  Var found(width == 0 ? begin : begin + countUpTo(*this, begin, end, key));
  when(rarely(same(found, begin + width)), [&] { found = firstAbove(found, end, key); });
  return found;
}

Val BufferRef::firstAbove(Val begin, Val end, Val key) const {
  std::string name = "fillz.gallop.i" + std::to_string(element.getIntOrFloatBitWidth());
  Vals operands{address(), begin, end, key};
  if (!Scope::current().module.lookupSymbol(name)) {
    func::FuncOp function = declare(name, indexType(), operands);
    Block *body = function.addEntryBlock();
    OpBuilder start = OpBuilder::atBlockBegin(body);
    auto exit = func::ReturnOp::create(start, function.getLoc());
    Scope scope(exit, Scope::current().target);
    auto arguments = body->getArguments();
    exit->setOperands(
        Value(gallop(at(arguments[0], element), arguments[1], arguments[2], arguments[3])));
  }
  return call(name, indexType(), operands);
}

} // namespace fillz::lowering
