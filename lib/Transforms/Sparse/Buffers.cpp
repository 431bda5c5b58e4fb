// The ops that take or give the buffers of upstream's storage.

#include "../Checks.h"
#include "../MemrefUses.h"
#include "../NestUtils.h"
#include "../Tensors.h"
#include "Import.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SparseTensor/IR/SparseTensorType.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

static Value index(ImplicitLocOpBuilder &builder, int64_t value) {
  return arith::ConstantIndexOp::create(builder, value);
}

/// Positions and coordinates are unsigned.
static Value castUnsigned(ImplicitLocOpBuilder &builder, Value scalar, Type type) {
  if (scalar.getType() != type && (type.isIndex() || scalar.getType().isIndex()))
    return arith::IndexCastUIOp::create(builder, type, scalar);
  return convertScalarToDtype(builder, builder.getLoc(), scalar, type, /*isUnsignedCast=*/true);
}

/// A vector whose element k is `source[subscripts(k)]`.
static Value copyOut(ImplicitLocOpBuilder &builder, Value source, Value length, Type element,
                     function_ref<Subscripts(AffineExpr)> subscripts) {
  Nest nest(vectorOf(element), length);
  // A subscript that is just a loop would promise that the lengths are equal.
  nest.reads = {{source, subscripts(nest.resultSubscripts[0] + nest.symbol(index(builder, 0)))}};
  return appendEach(builder, nest, [&](BodyArgs args) {
    return castUnsigned(builder, args.elements[0], element);
  });
}

static Value withElements(ImplicitLocOpBuilder &builder, Value vector, Type element) {
  if (getElementTypeOrSelf(vector) == element)
    return vector;
  return mapElements(builder, vector, vectorOf(element),
                     [&](Value value) { return castUnsigned(builder, value, element); });
}

static Value interleave(ImplicitLocOpBuilder &builder, ValueRange vectors) {
  Nest nest = readByLevels(builder, vectors.front());
  for (Value vector : vectors.drop_front())
    nest.reads.push_back({vector, nest.reads[0].subscripts});
  nest.extents.push_back(index(builder, int64_t(vectors.size())));
  nest.resultTypes = {vectors.front().getType()};
  auto body = [&](BodyArgs args) {
    Value chosen = args.elements[0];
    for (auto [k, element] : llvm::enumerate(args.elements.drop_front())) {
      Value isDue = arith::CmpIOp::create(builder, arith::CmpIPredicate::eq, args.loops[1],
                                          index(builder, int64_t(k) + 1));
      chosen = arith::SelectOp::create(builder, isDue, element, chosen);
    }
    KeepOp::create(builder, arith::ConstantIntOp::create(builder, 1, 1), chosen);
  };
  return nest.build(builder, body).getResult(0);
}

/// A `loose_compressed` level has a begin and an end for each fiber, and one position more.
static Value loosen(ImplicitLocOpBuilder &builder, Value positions) {
  Value length = expandSubscript(builder, builder.getAffineDimExpr(0) * 2 - 1,
                                 shapeOf(builder, positions), {});
  return copyOut(builder, positions, length, getElementTypeOrSelf(positions),
                 [](AffineExpr k) { return Subscripts{(k + 1).floorDiv(2)}; });
}

static void requireLength(ImplicitLocOpBuilder &builder, Value buffer, Value count) {
  Value length = extentOf(builder, buffer, 0);
  require(builder, builder.createOrFold<arith::CmpIOp>(arith::CmpIPredicate::ule, count, length),
          "sparse_tensor.assemble needs {} entries in a buffer that has {}", {count, length});
}

/// The positions of a `compressed` level, for loose `fibers` that lie end to end.
static Value tighten(ImplicitLocOpBuilder &builder, Value positions, Value fibers) {
  AffineExpr k = builder.getAffineDimExpr(0);
  requireLength(builder, positions, expandSubscript(builder, k * 2, fibers, {}));
  Nest nest(vectorOf(getElementTypeOrSelf(positions)), expandSubscript(builder, k + 1, fibers, {}));
  // Before the first fiber, the padding stands for an end at 0.
  nest.reads = {{positions, {k * 2 - 1}, /*padded=*/true}};
  auto endBefore = [&](BodyArgs args) -> Value {
    Value isInside = InsideOp::create(builder, args.elements[0]);
    return arith::SelectOp::create(builder, isInside, args.elements[0],
                                   zeroLike(builder, args.elements[0].getType()));
  };
  Nest check;
  check.extents = {fibers};
  check.reads = {nest.reads[0], {positions, {k * 2}}};
  requireEverywhere(builder, check,
                    "Fillz takes a loose_compressed level only if each fiber begins where the one "
                    "before it ends; close the gaps",
                    [&](BodyArgs args) {
                      return arith::CmpIOp::create(builder, arith::CmpIPredicate::eq,
                                                   endBefore(args), args.elements[1]);
                    });
  return appendEach(builder, nest, endBefore);
}

static SmallVector<UpstreamBuffer> listBuffers(ImplicitLocOpBuilder &builder, Value original,
                                               bool interleaves) {
  sparse::SparseTensorType type = sparse::getSparseTensorType(original);
  Value storage = storageOf(builder, original);
  Layout layout(storage);
  Values own = buffersOf(builder, storage), tail;
  SmallVector<UpstreamBuffer> buffers;
  unsigned tailStart = interleaves ? type.getAoSCOOStart() : layout.rank();
  for (unsigned level : llvm::seq(layout.rank())) {
    auto buffer = [&](BufferKind kind, Type element) {
      return withElements(builder, own[layout.buffer(level, kind)], element);
    };
    if (type.isWithPos(level)) {
      Value positions = buffer(BufferKind::Pos, type.getPosType());
      buffers.push_back(
          {UpstreamBuffer::Positions, level,
           type.isLooseCompressedLvl(level) ? loosen(builder, positions) : positions});
    }
    if (level >= tailStart)
      tail.push_back(buffer(BufferKind::Crd, type.getCrdType()));
    else if (type.isWithCrd(level))
      buffers.push_back(
          {UpstreamBuffer::Coordinates, level, buffer(BufferKind::Crd, type.getCrdType())});
  }
  if (!tail.empty())
    buffers.push_back({UpstreamBuffer::Coordinates, tailStart, interleave(builder, tail)});
  buffers.push_back({UpstreamBuffer::Values, layout.rank(), own[layout.valuesBuffer()]});
  return buffers;
}

SmallVector<UpstreamBuffer> upstreamBuffers(ImplicitLocOpBuilder &builder, Value original) {
  return listBuffers(builder, original, /*interleaves=*/true);
}

Imported importBufferQuery(ImplicitLocOpBuilder &builder, Operation *op) {
  Value original = op->getOperand(0), result = op->getResult(0);
  if (failed(checkBuffersAreKept(op, original.getType())))
    return failure();
  SmallVector<UpstreamBuffer> buffers =
      listBuffers(builder, original, isa<sparse::ToCoordinatesBufferOp>(op));
  if (isa<sparse::NumberOfEntriesOp>(op))
    return shapeOf(builder, buffers.back().vector);
  if (MemrefUses uses = findUses(result); uses.writer || uses.escape) {
    InFlightDiagnostic error =
        op->emitOpError("gives a buffer that may only be read, since tensors never change; "
                        "memref.copy it, and sparse_tensor.assemble a new tensor");
    error.attachNote((uses.writer ? uses.writer : uses.escape)->getLoc())
        << (uses.writer ? "this writes to it" : "this passes it on");
    return error;
  }

  auto level = op->getAttrOfType<IntegerAttr>("level");
  auto found = llvm::find_if(llvm::reverse(buffers), [&](const UpstreamBuffer &buffer) {
    UpstreamBuffer::Kind kind = isa<sparse::ToValuesOp>(op)      ? UpstreamBuffer::Values
                                : isa<sparse::ToPositionsOp>(op) ? UpstreamBuffer::Positions
                                                                 : UpstreamBuffer::Coordinates;
    return buffer.kind == kind && (!level || level.getInt() == buffer.level);
  });
  auto plain = MemRefType::get({ShapedType::kDynamic}, getElementTypeOrSelf(result));
  // A level that lacks such a buffer has an empty one.
  Value vector =
      found != buffers.rend()
          ? withElements(builder, found->vector, plain.getElementType())
          : tensor::EmptyOp::create(builder, vectorOf(plain.getElementType()), index(builder, 0));
  Value memref = bufferization::ToBufferOp::create(builder, plain, vector, /*read_only=*/true);
  return Values{builder.createOrFold<memref::CastOp>(result.getType(), memref)};
}

Imported importAssemble(ImplicitLocOpBuilder &builder, sparse::AssembleOp op) {
  sparse::SparseTensorType type = sparse::getSparseTensorType(op.getResult());
  if (failed(checkBuffersAreKept(op, op.getType())))
    return failure();
  Layout layout(hasBlocks(type.getEncoding()) ? typeOfLevels(op.getType())
                                              : importType(op.getType()));
  Values shape = llvm::map_to_vector(type.getDimShape(),
                                     [&](int64_t extent) { return index(builder, extent); });
  Values extents = levelExtents(builder, type.getEncoding(), shape), buffers;

  // Upstream's buffers may be longer than what they hold, and may have rows.
  auto take = [&](Value given, Value count, std::optional<unsigned> column = std::nullopt) {
    requireLength(builder, given, count);
    buffers.push_back(
        copyOut(builder, given, count, layout.bufferElement(buffers.size()), [&](AffineExpr k) {
          return column ? Subscripts{k, builder.getAffineConstantExpr(*column)} : Subscripts{k};
        }));
  };
  for (auto [k, given] : llvm::enumerate(op->getOperands()))
    if (bool isTail = k + 1 == op.getLevels().size() && type.getAoSCOOStart() < layout.rank();
        Layout(given).rank() != (isTail ? 2U : 1U))
      return op.emitOpError() << "needs a " << (isTail ? "matrix" : "vector") << " as operand "
                              << k;
  Value count = index(builder, 1);
  auto given = op.getLevels().begin();
  for (unsigned level : llvm::seq(layout.rank())) {
    if (type.isDenseLvl(level)) {
      count = builder.createOrFold<arith::MulIOp>(count, extents[level]);
      continue;
    }
    if (type.isWithPos(level)) {
      Value positions = *given++;
      take(type.isLooseCompressedLvl(level) ? tighten(builder, positions, count) : positions,
           builder.createOrFold<arith::AddIOp>(count, index(builder, 1)));
      count = castUnsigned(builder, tensor::ExtractOp::create(builder, buffers.back(), count),
                           builder.getIndexType());
    }
    if (level >= type.getAoSCOOStart())
      take(*given, count, level - type.getAoSCOOStart());
    else
      take(*given++, count);
  }
  take(op.getValues(), count);
  Value storage =
      assemble(builder, layout.type(), hasBlocks(type.getEncoding()) ? extents : shape, buffers);
  return Values{fromStorage(builder, storage, op.getType(), shape)};
}

/// `target` with `vector` in its first elements, in row-major order.
static Value copyInto(ImplicitLocOpBuilder &builder, Value vector, Value target) {
  Nest nest(target.getType(), shapeOf(builder, target));
  AffineExpr offset = nest.symbol(index(builder, 0));
  Value room = index(builder, 1), length = extentOf(builder, vector, 0);
  for (auto [loop, extent] : llvm::reverse(llvm::zip(nest.resultSubscripts, nest.extents))) {
    offset = offset + loop * nest.symbol(room);
    room = builder.createOrFold<arith::MulIOp>(room, extent);
  }
  require(builder, builder.createOrFold<arith::CmpIOp>(arith::CmpIPredicate::ule, length, room),
          "sparse_tensor.disassemble has {} entries for a buffer of {}", {length, room});
  nest.reads = {{vector, {offset}, /*padded=*/true}, {target, nest.resultSubscripts}};
  return appendEach(builder, nest, [&](BodyArgs args) -> Value {
    Value isCopied = InsideOp::create(builder, args.elements[0]);
    Value copied = castUnsigned(builder, args.elements[0], args.elements[1].getType());
    return arith::SelectOp::create(builder, isCopied, copied, args.elements[1]);
  });
}

Imported importDisassemble(ImplicitLocOpBuilder &builder, sparse::DisassembleOp op) {
  if (failed(checkBuffersAreKept(op, op.getTensor().getType())))
    return failure();
  Values results, lengths;
  for (auto [buffer, target] :
       llvm::zip(upstreamBuffers(builder, op.getTensor()), op->getOperands().drop_front())) {
    results.push_back(copyInto(builder, buffer.vector, target));
    lengths.push_back(extentOf(builder, buffer.vector, 0));
  }
  for (Value length : lengths) {
    Type type = op->getResult(results.size()).getType();
    length = castUnsigned(builder, length, getElementTypeOrSelf(type));
    results.push_back(isa<TensorType>(type) ? tensor::FromElementsOp::create(builder, type, length)
                                            : length);
  }
  return results;
}

Imported importReinterpretMap(ImplicitLocOpBuilder &builder, sparse::ReinterpretMapOp op) {
  if (failed(checkBuffersAreKept(op, op.getSource().getType())) ||
      failed(checkBuffersAreKept(op, op.getType())))
    return failure();
  Value storage = storageOf(builder, op.getSource());
  sparse::SparseTensorEncodingAttr encoding = upstreamEncoding(op.getResult());
  Values extents = readByLevels(builder, storage).extents;
  // A dimension ends one past the place of the last coordinates of its levels.
  Values lasts = llvm::map_to_vector(extents, [&](Value extent) {
    return builder.createOrFold<arith::SubIOp>(extent, index(builder, 1));
  });
  Values shape = llvm::map_to_vector(encoding.getLvlToDim().getResults(), [&](AffineExpr dim) {
    return expandSubscript(builder, dim + 1, lasts, {});
  });
  bool isBlocked = hasBlocks(encoding);
  storage = assemble(builder, isBlocked ? typeOfLevels(op.getType()) : importType(op.getType()),
                     isBlocked ? extents : shape, buffersOf(builder, storage));
  return Values{fromStorage(builder, storage, op.getType(), shape)};
}

} // namespace fillz
