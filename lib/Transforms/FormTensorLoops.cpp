// The ops of the tensor dialect that make, cut and join tensors, as nests.

#include "Checks.h"
#include "FormLoops.h"
#include "NestUtils.h"
#include "Tensors.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using Predicate = arith::CmpIPredicate;

namespace fillz {
namespace {

class TensorFormer {
public:
  explicit TensorFormer(ImplicitLocOpBuilder &builder) : builder(builder) {}

  Value form(tensor::EmptyOp op) {
    Type element = op.getType().getElementType();
    return buildUniform(builder, op.getType(), shapeFrom(op.getType(), op.getDynamicSizes()),
                        buildConstant(builder, op.getLoc(), zeroAttr(element)));
  }

  Value form(tensor::SplatOp op) {
    return buildUniform(builder, op.getType(), shapeFrom(op.getType(), op.getDynamicSizes()),
                        op.getInput());
  }

  Value form(tensor::GenerateOp op) {
    Nest nest(op.getType(), shapeFrom(op.getType(), op.getDynamicExtents()));
    return appendEach(builder, nest,
                      [&](BodyArgs args) { return inlineRegion(op.getBody(), args.loops); });
  }

  Value form(tensor::DimOp op) {
    std::optional<int64_t> dim = op.getConstantIndex();
    if (!dim || uint64_t(*dim) >= Layout(op.getSource()).rank())
      return {};
    return extentOf(builder, op.getSource(), *dim);
  }

  Value form(tensor::RankOp op) { return index(Layout(op.getTensor()).rank()); }

  Value form(tensor::CastOp op) {
    return formCast(builder, op, /*staysAsItIs=*/Layout(op.getSource()).type().getEncoding() ==
                                     Layout(op.getType()).type().getEncoding());
  }

  Value form(tensor::ExtractSliceOp op) {
    Slice slice = checkedSlice(op, op.getSource());
    llvm::SmallBitVector dropped = op.getDroppedDims();
    Values shape;
    for (auto [dim, size] : llvm::enumerate(slice.sizes))
      if (!dropped[dim])
        shape.push_back(size);
    Nest nest(op.getType(), shape);
    Read read{op.getSource()};
    auto loop = nest.resultSubscripts.begin();
    for (unsigned dim : llvm::seq<unsigned>(slice.sizes.size())) {
      if (dropped[dim])
        read.subscripts.push_back(nest.symbol(slice.offsets[dim]));
      else if (slice.isWhole[dim])
        read.subscripts.push_back(*loop++);
      else
        read.subscripts.push_back(*loop++ * strideIn(nest, slice.strides[dim]) +
                                  nest.symbol(slice.offsets[dim]));
    }
    nest.reads = {read};
    return nest.buildCopy(builder);
  }

  Value form(tensor::InsertSliceOp op) {
    Slice slice = checkedSlice(op, op.getDest());
    llvm::SmallBitVector dropped = op.getDroppedDims();
    Value source = op.getSource();
    if (dropped.any()) {
      // Dimensions of extent 1 bring the source to the destination's rank.
      Nest widened(dynamicLike(op.getDest()), slice.sizes);
      widened.reads = {{source}};
      for (auto [dim, loop] : llvm::enumerate(widened.resultSubscripts))
        if (!dropped[dim])
          widened.reads[0].subscripts.push_back(loop);
      for (auto [loop, extent] : llvm::zip(widened.reads[0].subscripts, shapeOf(builder, source)))
        requireEqual(builder, slice.sizes[cast<AffineDimExpr>(loop).getPosition()], extent,
                     sizeMismatch);
      source = widened.buildCopy(builder);
    }
    return overlay(source, op.getDest(), slice);
  }

  Value form(tensor::InsertOp op) {
    if (Layout(op.getDest()).isDense())
      return {};
    Values ones(op.getIndices().size(), index(1));
    Slice slice{op.getIndices(), ones, ones, SmallVector<bool>(ones.size())};
    for (auto [at, extent] : llvm::zip(op.getIndices(), shapeOf(builder, op.getDest())))
      requireInRange(builder, at, extent, boolean(false), "tensor.insert");
    Type dense = dynamicLike(op.getDest()).dropEncoding();
    return overlay(buildUniform(builder, dense, ones, op.getScalar()), op.getDest(), slice);
  }

  Value form(tensor::PadOp op) {
    Values low = values(op.getMixedLowPad()), high = values(op.getMixedHighPad());
    Values shape = shapeOf(builder, op.getSource());
    // The subscripts reach `extent + after`, so that sum must fit too.
    for (auto [extent, before, after] : llvm::zip(shape, low, high))
      extent = checkedAdd(builder, checkedAdd(builder, extent, after), before);
    requireShape(builder, op.getType(), shape);
    Nest nest(op.getType(), shape);
    nest.reads = {{op.getSource(), nest.resultSubscripts, /*padded=*/true}};
    for (auto [dim, subscript] : llvm::enumerate(nest.reads[0].subscripts))
      if (!isZeroInteger(low[dim]) || !isZeroInteger(high[dim]))
        subscript = subscript - nest.symbol(low[dim]);
    return appendEach(builder, nest, [&](BodyArgs args) -> Value {
      Value inside = InsideOp::create(builder, args.elements[0]);
      if (llvm::all_of(op.getRegion().front().without_terminator(), [](Operation &inner) {
            return isPure(&inner) && !isa<tensor::ExtractOp>(inner);
          }))
        return arith::SelectOp::create(builder, inside, args.elements[0],
                                       inlineRegion(op.getRegion(), args.loops));
      // A padding value that can trap is computed only where it is used.
      auto branch = scf::IfOp::create(builder, args.elements[0].getType(), inside, true);
      OpBuilder::InsertionGuard guard(builder);
      builder.setInsertionPointToStart(branch.thenBlock());
      scf::YieldOp::create(builder, args.elements[0]);
      builder.setInsertionPointToStart(branch.elseBlock());
      scf::YieldOp::create(builder, inlineRegion(op.getRegion(), args.loops));
      return branch.getResult(0);
    });
  }

  Value form(tensor::ConcatOp op) {
    unsigned along = op.getDim();
    Nest nest(op.getType(), shapeOf(builder, op.getInputs().front()));
    Value offset = index(0);
    for (Value input : op.getInputs()) {
      Values shape = shapeOf(builder, input);
      for (auto [dim, extent] : llvm::enumerate(shape))
        if (dim != along)
          requireEqual(builder, nest.extents[dim], extent,
                       "concatenated tensors have extents {} and {} in dimension " + Twine(dim));
      Read read{input, nest.resultSubscripts, /*padded=*/true};
      read.subscripts[along] = read.subscripts[along] - nest.symbol(offset);
      nest.reads.push_back(read);
      offset = checkedAdd(builder, offset, shape[along]);
    }
    nest.extents[along] = offset;
    requireShape(builder, op.getType(), nest.extents);
    return appendEach(builder, nest, [&](BodyArgs args) {
      Value chosen = args.elements.back();
      for (Value element : llvm::reverse(args.elements.drop_back()))
        chosen =
            arith::SelectOp::create(builder, InsideOp::create(builder, element), element, chosen);
      return chosen;
    });
  }

private:
  struct Slice {
    Values offsets, sizes, strides;
    SmallVector<bool> isWhole;
  };

  static constexpr StringLiteral sizeMismatch =
      "a slice of size {} cannot take a tensor of extent {}";

  Value index(int64_t value) { return arith::ConstantIndexOp::create(builder, value); }
  Value boolean(bool value) { return arith::ConstantIntOp::create(builder, value, 1); }
  Value add(Value a, Value b) { return builder.createOrFold<arith::AddIOp>(a, b); }
  Value sub(Value a, Value b) { return builder.createOrFold<arith::SubIOp>(a, b); }
  Value compare(Predicate predicate, Value a, Value b) {
    return builder.createOrFold<arith::CmpIOp>(predicate, a, b);
  }
  Values values(ArrayRef<OpFoldResult> mixed) {
    return getValueOrCreateConstantIndexOp(builder, builder.getLoc(), mixed);
  }

  Values shapeFrom(RankedTensorType type, ValueRange dynamicExtents) {
    Values shape = values(getMixedValues(type.getShape(), dynamicExtents, builder));
    requireShape(builder, type, shape);
    return shape;
  }

  Value inlineRegion(Region &region, ValueRange indices) {
    IRMapping mapping;
    mapping.map(region.getArguments(), indices);
    for (Operation &inner : region.front().without_terminator())
      builder.clone(inner, mapping);
    return mapping.lookupOrDefault(region.front().getTerminator()->getOperand(0));
  }

  Slice checkedSlice(OffsetSizeAndStrideOpInterface op, Value whole) {
    Slice slice{values(op.getMixedOffsets()), values(op.getMixedSizes()),
                values(op.getMixedStrides())};
    requireShape(builder, dynamicLike(whole), slice.sizes);
    Value isEmpty = boolean(false);
    for (Value size : slice.sizes)
      isEmpty = builder.createOrFold<arith::OrIOp>(isEmpty, compare(Predicate::eq, size, index(0)));
    for (auto [dim, extent] : llvm::enumerate(shapeOf(builder, whole))) {
      Value first = slice.offsets[dim], size = slice.sizes[dim], stride = slice.strides[dim];
      slice.isWhole.push_back(isZeroInteger(first) && isOneInteger(stride) &&
                              (size == extent || isExtentOf(size, whole, dim)));
      if (slice.isWhole.back())
        continue;
      Value reach =
          checkedMul(builder, sub(size, index(1)), stride, "a slice's size times its stride");
      for (Value end : {first, add(first, reach)})
        requireInRange(builder, end, extent, isEmpty, "dimension " + Twine(dim) + " of a slice");
    }
    return slice;
  }

  /// `whole` with `source` in the place of `slice`.
  Value overlay(Value source, Value whole, const Slice &slice) {
    Nest nest(whole.getType(), shapeOf(builder, whole));
    nest.reads = {{source, nest.resultSubscripts, /*padded=*/true}, {whole, nest.resultSubscripts}};
    for (auto [dim, subscript] : llvm::enumerate(nest.reads[0].subscripts)) {
      requireEqual(builder, slice.sizes[dim], extentOf(builder, source, dim), sizeMismatch);
      require(builder, compare(Predicate::ne, slice.strides[dim], index(0)),
              "cannot insert a slice with a stride of 0", {});
      if (!slice.isWhole[dim])
        subscript = (subscript - nest.symbol(slice.offsets[dim]))
                        .floorDiv(strideIn(nest, slice.strides[dim]));
    }
    return appendEach(builder, nest, [&](BodyArgs args) -> Value {
      Value inside = InsideOp::create(builder, args.elements[0]);
      for (auto [loop, offset, stride] : llvm::zip(args.loops, slice.offsets, slice.strides)) {
        Value excess = builder.createOrFold<arith::RemSIOp>(sub(loop, offset), stride);
        inside =
            builder.createOrFold<arith::AndIOp>(inside, compare(Predicate::eq, excess, index(0)));
      }
      return arith::SelectOp::create(builder, inside, args.elements[0], args.elements[1]);
    });
  }

  ImplicitLocOpBuilder &builder;
};

} // namespace

Value formCast(ImplicitLocOpBuilder &builder, Operation *op, bool staysAsItIs) {
  Value source = op->getOperand(0);
  Type type = op->getResult(0).getType();
  Nest nest(type, shapeOf(builder, source));
  requireShape(builder, type, nest.extents);
  nest.reads = {{source, nest.resultSubscripts}};
  return staysAsItIs ? Value() : nest.buildCopy(builder);
}

Value formTensorLoops(ImplicitLocOpBuilder &builder, Operation *op) {
  return TypeSwitch<Operation *, Value>(op)
      .Case<tensor::CastOp, tensor::ConcatOp, tensor::DimOp, tensor::EmptyOp,
            tensor::ExtractSliceOp, tensor::GenerateOp, tensor::InsertOp, tensor::InsertSliceOp,
            tensor::PadOp, tensor::RankOp, tensor::SplatOp>(
          [&](auto typed) { return TensorFormer(builder).form(typed); })
      .Default(Value());
}

} // namespace fillz
