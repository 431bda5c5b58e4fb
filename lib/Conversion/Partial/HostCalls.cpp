#include "Partial/Partial.h"

#include "Fillz/Dialect/Layout.h"
#include "Fillz/Runtime/HostSupport.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz::partial {
namespace {

using Kind = FillzHostValue::Kind;

constexpr int32_t wordsPerValue = sizeof(FillzHostValue) / 8;
constexpr int32_t dataWord = offsetof(FillzHostValue, data) / 8;

Type pointerType(Builder &builder) { return builder.getType<LLVM::LLVMPointerType>(); }

Value word(ImplicitLocOpBuilder &builder, int64_t value) {
  return arith::ConstantIntOp::create(builder, value, 64);
}

Value word(ImplicitLocOpBuilder &builder, Value index) {
  return arith::IndexCastOp::create(builder, builder.getI64Type(), index);
}

Value wordAt(ImplicitLocOpBuilder &builder, Value array, int32_t index) {
  return LLVM::GEPOp::create(builder, pointerType(builder), builder.getI64Type(), array,
                             ArrayRef<LLVM::GEPArg>{index});
}

/// Puts integers and pointers on the stack.
Value arrayOf(ImplicitLocOpBuilder &builder, ValueRange words) {
  Value array = LLVM::AllocaOp::create(builder, pointerType(builder), builder.getI64Type(),
                                       word(builder, int64_t(words.size())));
  for (auto [index, value] : llvm::enumerate(words))
    LLVM::StoreOp::create(builder, value, wordAt(builder, array, int32_t(index)));
  return array;
}

Value addressOf(ImplicitLocOpBuilder &builder, Value memref) {
  Value aligned = memref::ExtractAlignedPointerAsIndexOp::create(builder, memref);
  return LLVM::IntToPtrOp::create(builder, pointerType(builder), word(builder, aligned));
}

/// The words of a `FillzHostValue`.
SmallVector<Value> describe(ImplicitLocOpBuilder &builder, Kind kind, Value data) {
  SmallVector<Value> words{word(builder, int64_t(kind)), data};
  words.resize(wordsPerValue, word(builder, 0));
  return words;
}

SmallVector<Value> describeMemref(ImplicitLocOpBuilder &builder, Value memref) {
  auto parts = memref::ExtractStridedMetadataOp::create(builder, memref);
  SmallVector<Value> layout;
  for (ValueRange list : {parts.getSizes(), parts.getStrides()})
    for (Value index : list)
      layout.push_back(word(builder, index));
  Value bytes = word(builder, storedBytes(getElementTypeOrSelf(memref)));
  Value offset = arith::MulIOp::create(builder, word(builder, parts.getOffset()), bytes);
  Value first = LLVM::GEPOp::create(builder, pointerType(builder), builder.getI8Type(),
                                    addressOf(builder, memref), offset);
  return {word(builder, int64_t(Kind::Memref)), first, bytes,
          word(builder, int64_t(parts.getSizes().size())), arrayOf(builder, layout)};
}

} // namespace

Value HostCalls::call(ImplicitLocOpBuilder &builder, StringRef name, Type result,
                      ValueRange operands) {
  std::string symbol = ("fillz_rt_host_" + name).str();
  auto callee = symbols.lookup<LLVM::LLVMFuncOp>(symbol);
  if (!callee) {
    OpBuilder detached(builder.getContext());
    callee = LLVM::LLVMFuncOp::create(
        detached, builder.getLoc(), symbol,
        LLVM::LLVMFunctionType::get(result ? result : builder.getType<LLVM::LLVMVoidType>(),
                                    llvm::to_vector(operands.getTypes())));
    symbols.insert(callee);
  }
  auto op = LLVM::CallOp::create(builder, callee, operands);
  return result ? op.getResult() : Value();
}

Value HostCalls::place(ImplicitLocOpBuilder &builder) {
  std::string text = "Fillz";
  if (auto at = builder.getLoc()->findInstanceOf<FileLineColLoc>())
    text = (at.getFilename().getValue() + ":" + Twine(at.getLine()) + ":" + Twine(at.getColumn()))
               .str();
  text += '\0';
  OpBuilder detached(builder.getContext());
  auto global = LLVM::GlobalOp::create(
      detached, builder.getLoc(), LLVM::LLVMArrayType::get(builder.getI8Type(), text.size()), true,
      LLVM::Linkage::Private, "fillz.place", builder.getStringAttr(text));
  symbols.insert(global);
  return LLVM::AddressOfOp::create(builder, global);
}

Value HostCalls::extent(ImplicitLocOpBuilder &builder, Value tensor, Value dim) {
  Value found =
      call(builder, "extent", builder.getI64Type(), {place(builder), tensor, word(builder, dim)});
  return arith::IndexCastOp::create(builder, builder.getIndexType(), found);
}

/// The host frees what a function returns, so that must come from its own allocator.
Value HostCalls::copyOut(ImplicitLocOpBuilder &builder, Value tensor, MemRefType type) {
  SmallVector<Value> extents;
  for (int64_t dim : llvm::seq(type.getRank()))
    if (type.isDynamicDim(dim))
      extents.push_back(extent(builder, tensor, arith::ConstantIndexOp::create(builder, dim)));
  Value memref = memref::AllocOp::create(builder, type, extents);
  call(builder, "copy", {}, {tensor, addressOf(builder, memref)});
  call(builder, "release", {}, tensor);
  return memref;
}

void HostCalls::define(func::FuncOp stub, LLVM::LLVMFuncOp entry, unsigned arguments) {
  auto builder = ImplicitLocOpBuilder::atBlockEnd(stub.getLoc(), stub.addEntryBlock());
  Type pointer = pointerType(builder);
  auto scalarCell = [&](Type type) -> Value {
    return memref::AllocaOp::create(builder, MemRefType::get({}, type));
  };

  SmallVector<Value> words;
  for (Value argument : stub.getArguments()) {
    if (isa<MemRefType>(argument.getType())) {
      words.append(describeMemref(builder, argument));
    } else if (argument.getType() == pointer) {
      words.append(describe(builder, Kind::Tensor, argument));
    } else {
      Value cell = scalarCell(argument.getType());
      memref::StoreOp::create(builder, argument, cell);
      words.append(describe(builder, Kind::Scalar, addressOf(builder, cell)));
    }
  }
  SmallVector<Value> cells;
  for (Type type : stub.getResultTypes()) {
    bool isScalar = !isa<MemRefType, LLVM::LLVMPointerType>(type);
    cells.push_back(isScalar ? scalarCell(type) : Value());
    words.append(isScalar ? describe(builder, Kind::Scalar, addressOf(builder, cells.back()))
                          : describe(builder, Kind::Tensor, word(builder, 0)));
  }
  Value values = arrayOf(builder, words);
  call(builder, "call", {},
       {place(builder), LLVM::AddressOfOp::create(builder, entry), values, word(builder, arguments),
        word(builder, stub.getNumArguments() + stub.getNumResults() - arguments)});

  SmallVector<Value> results;
  for (auto [index, type, cell] : llvm::enumerate(stub.getResultTypes(), cells)) {
    if (cell) {
      results.push_back(memref::LoadOp::create(builder, cell));
      continue;
    }
    auto first = int32_t(stub.getNumArguments() + index) * wordsPerValue;
    Value tensor =
        LLVM::LoadOp::create(builder, pointer, wordAt(builder, values, first + dataWord));
    results.push_back(type == pointer ? tensor : copyOut(builder, tensor, cast<MemRefType>(type)));
  }
  func::ReturnOp::create(builder, results);
  // Inlined into a loop, it would take more of the stack at each step.
  stub.setNoInline(true);
  stub->setAttr("llvm.linkage", builder.getAttr<LLVM::LinkageAttr>(LLVM::Linkage::Internal));
  stub->removeAttr(stubAttr);
}

void HostCalls::lower(Operation *op) {
  ImplicitLocOpBuilder builder(op->getLoc(), op);
  if (isa<tensor::DimOp>(op))
    op->getResult(0).replaceAllUsesWith(extent(builder, op->getOperand(0), op->getOperand(1)));
  else
    call(builder, isa<RetainOp>(op) ? "retain" : "release", {}, op->getOperands());
  op->erase();
}

} // namespace fillz::partial
