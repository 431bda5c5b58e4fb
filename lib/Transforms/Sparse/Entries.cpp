#include "Entries.h"

#include "../Checks.h"
#include "../FormLoops.h"
#include "../NestUtils.h"
#include "../Tensors.h"
#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

Value zeroLike(ImplicitLocOpBuilder &builder, Type type) {
  return buildConstant(builder, builder.getLoc(), zeroAttr(type));
}

Value isNonzero(ImplicitLocOpBuilder &builder, Value scalar) {
  if (isa<ComplexType>(scalar.getType())) {
    Value real = isNonzero(builder, complex::ReOp::create(builder, scalar));
    return arith::OrIOp::create(builder, real,
                                isNonzero(builder, complex::ImOp::create(builder, scalar)));
  }
  Value zero = zeroLike(builder, scalar.getType());
  if (isa<FloatType>(scalar.getType()))
    return arith::CmpFOp::create(builder, arith::CmpFPredicate::UNE, scalar, zero);
  return scalar.getType().isInteger(1)
             ? scalar
             : arith::CmpIOp::create(builder, arith::CmpIPredicate::ne, scalar, zero);
}

Value mapElements(ImplicitLocOpBuilder &builder, Value tensor, Type type,
                  function_ref<Value(Value)> map) {
  Nest nest(type, shapeOf(builder, tensor));
  requireShape(builder, type, nest.extents);
  nest.reads = {{tensor, nest.resultSubscripts}};
  return appendEach(builder, nest, [&](BodyArgs args) { return map(args.elements[0]); });
}

void requireEverywhere(ImplicitLocOpBuilder &builder, Nest nest, const Twine &message,
                       function_ref<Value(BodyArgs)> holds) {
  nest.inits = {arith::ConstantIntOp::create(builder, 1, 1)};
  nest.resultTypes = {RankedTensorType::get({}, builder.getI1Type())};
  auto body = [&](BodyArgs args) {
    ReduceOp::create(builder,
                     builder.getArrayAttr(CombinerAttr::get(builder.getContext(), Combiner::And)),
                     holds(args));
  };
  Value all = nest.build(builder, body).getResult(0);
  require(builder, tensor::ExtractOp::create(builder, all, ValueRange()), message, {});
}

/// The same levels with other elements, and a fill of zero.
static RankedTensorType withElement(const Layout &layout, Type element) {
  RankedTensorType type = layout.type().clone(element);
  return layout.hasFill() ? withFill(type, Attribute()) : type;
}

RankedTensorType patternType(Type type) {
  return withElement(Layout(type), IntegerType::get(type.getContext(), 1));
}

Value withEveryValue(ImplicitLocOpBuilder &builder, Value tensor, Value value) {
  Layout layout(tensor);
  Values shape = shapeOf(builder, tensor);
  RankedTensorType type = withElement(layout, value.getType());
  if (layout.isDense())
    return buildUniform(builder, type, shape, value);
  Values buffers = buffersOf(builder, tensor);
  buffers.truncate(layout.valuesBuffer() + 1);
  buffers.back() =
      buildUniform(builder, vectorOf(value.getType()), shapeOf(builder, buffers.back()), value);
  return assemble(builder, type, shape, buffers);
}

Value patternOf(ImplicitLocOpBuilder &builder, Value tensor) {
  return withEveryValue(builder, tensor, arith::ConstantIntOp::create(builder, 1, 1));
}

/// A scatter is the one way to write a tensor that never leaves a zero stored.
static Value scatterEntries(ImplicitLocOpBuilder &builder, const Nest &nest, RankedTensorType type,
                            ValueRange shape, function_ref<Entry(BodyArgs)> entryAt) {
  requireShape(builder, type, shape);
  Value zero = zeroLike(builder, type.getElementType());
  return buildScatter(builder, nest, type, shape, zero, [&](BodyArgs args) {
    Entry entry = entryAt(args);
    ScatterOp::create(builder, CombinerAttr(), entry.exists, entry.value, entry.indices);
  });
}

Values listIndices(ImplicitLocOpBuilder &builder, Value tensor) {
  Nest nest = readByLevels(builder, patternOf(builder, tensor));
  Subscripts dims = nest.reads[0].subscripts;
  nest.resultTypes.assign(dims.size(), vectorOf(builder.getIndexType()));
  auto body = [&](BodyArgs args) {
    KeepOp::create(builder, args.elements[0], expandSubscripts(builder, dims, args.loops));
  };
  return nest.build(builder, body).getResults();
}

Value withoutZeros(ImplicitLocOpBuilder &builder, Value tensor, RankedTensorType type) {
  Nest nest = readByLevels(builder, tensor);
  return scatterEntries(builder, nest, type, shapeOf(builder, tensor), [&](BodyArgs args) {
    return Entry{isNonzero(builder, args.elements[0]), args.elements[0],
                 expandSubscripts(builder, nest.reads[0].subscripts, args.loops)};
  });
}

/// `withPattern` for a pattern that has the levels of `type`, and stores no needless false.
static Value fillPattern(ImplicitLocOpBuilder &builder, Value tensor, Value pattern,
                         RankedTensorType type) {
  Layout layout(type);
  bool padsEntries = layout.denseTail() < layout.rank();
  Nest nest = readByLevels(builder, padsEntries ? patternOf(builder, pattern) : pattern);
  nest.reads.push_back({pattern, nest.reads[0].subscripts});
  nest.reads.push_back({tensor, nest.reads[0].subscripts});
  nest.resultTypes = {vectorOf(type.getElementType())};
  auto body = [&](BodyArgs args) {
    Value value = args.elements[2];
    if (padsEntries)
      value = arith::SelectOp::create(builder, args.elements[1], value,
                                      zeroLike(builder, value.getType()));
    KeepOp::create(builder, args.elements[0], value);
  };
  Values buffers = buffersOf(builder, pattern);
  buffers.back() = nest.build(builder, body).getResult(0);
  return assemble(builder, type, shapeOf(builder, pattern), buffers);
}

Value withPattern(ImplicitLocOpBuilder &builder, Value tensor, Value pattern,
                  RankedTensorType type) {
  return fillPattern(builder, tensor, withoutZeros(builder, pattern, patternType(type)), type);
}

Value fromEntries(ImplicitLocOpBuilder &builder, const Nest &nest, RankedTensorType type,
                  ValueRange shape, function_ref<Entry(BodyArgs)> entryAt) {
  Value pattern = scatterEntries(builder, nest, patternType(type), shape, [&](BodyArgs args) {
    Entry entry = entryAt(args);
    entry.value = arith::ConstantIntOp::create(builder, 1, 1);
    return entry;
  });
  return fillPattern(builder, scatterEntries(builder, nest, type, shape, entryAt), pattern, type);
}

/// Sends each entry to the indices that `map` makes of its own.
static Value moveEntries(ImplicitLocOpBuilder &builder, Value tensor, AffineMap map,
                         RankedTensorType type, ValueRange shape) {
  Nest nest = readByLevels(builder, tensor);
  nest.reads.push_back({patternOf(builder, tensor), nest.reads[0].subscripts});
  return fromEntries(builder, nest, type, shape, [&](BodyArgs args) {
    Values indices = expandSubscripts(builder, nest.reads[0].subscripts, args.loops);
    return Entry{args.elements[1], args.elements[0],
                 expandSubscripts(builder, map.getResults(), indices)};
  });
}

Value storageOf(ImplicitLocOpBuilder &builder, Value original) {
  Value tensor = importTensor(builder, original);
  sparse::SparseTensorEncodingAttr encoding = upstreamEncoding(original);
  if (!encoding || !hasBlocks(encoding))
    return tensor;
  return moveEntries(builder, tensor, encoding.getDimToLvl(), typeOfLevels(original.getType()),
                     levelExtents(builder, encoding, shapeOf(builder, tensor)));
}

Value fromStorage(ImplicitLocOpBuilder &builder, Value storage, Type type, ValueRange shape) {
  sparse::SparseTensorEncodingAttr encoding = sparse::getSparseTensorEncoding(type);
  if (!encoding || !hasBlocks(encoding))
    return storage;
  return moveEntries(builder, storage, encoding.getLvlToDim(), importType(type), shape);
}

Value withAllEntries(ImplicitLocOpBuilder &builder, Value original) {
  return fromStorage(builder, storageOf(builder, original), original.getType(),
                     shapeOf(builder, importTensor(builder, original)));
}

} // namespace fillz
