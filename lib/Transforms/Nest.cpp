#include "Fillz/Transforms/Nest.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Iterators.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;

namespace fillz {

bool Read::dependsOn(unsigned loop) const {
  return llvm::any_of(subscripts, [&](AffineExpr e) { return e.isFunctionOfDim(loop); });
}

Subscripts loopSubscripts(MLIRContext *context, unsigned count) {
  return Subscripts(AffineMap::getMultiDimIdentityMap(count, context).getResults());
}

Nest::Nest(CoiterateOp op)
    : extents(op.getExtents()), symbols(op.getSymbols()), inits(op.getInits()),
      resultSubscripts(op.getResultMap().getResults()), resultTypes(op.getResultTypes()),
      hasState(!op.getStateArgs().empty()) {
  for (auto [k, input] : llvm::enumerate(op.getInputs())) {
    Read read{input, Subscripts(op.getInputMap(k).getResults()), op.getPadded()[k]};
    for (unsigned dim : llvm::seq<unsigned>(read.subscripts.size()))
      if (std::optional<unsigned> picker = op.getPicker(k, dim)) {
        read.pickers.resize(read.subscripts.size());
        read.pickers[dim] = op.getInputs()[*picker];
      }
    reads.push_back(read);
  }
}

Nest::Nest(Type resultType, ValueRange shape)
    : extents(shape), resultSubscripts(loopSubscripts(resultType.getContext(), shape.size())),
      resultTypes{resultType} {}

AffineExpr Nest::symbol(Value value) {
  unsigned index = llvm::find(symbols, value) - symbols.begin();
  if (index == symbols.size())
    symbols.push_back(value);
  return getAffineSymbolExpr(index, value.getContext());
}

SmallVector<unsigned> Nest::reducedLoops() const {
  Read results{{}, resultSubscripts};
  return llvm::filter_to_vector(llvm::seq<unsigned>(extents.size()),
                                [&](unsigned loop) { return !results.dependsOn(loop); });
}

Subscripts Nest::substitute(ArrayRef<AffineExpr> subscripts, const Nest &from,
                            ArrayRef<AffineExpr> loops) {
  Subscripts renamed = llvm::map_to_vector(from.symbols, [&](Value v) { return symbol(v); });
  return llvm::map_to_vector(subscripts,
                             [&](AffineExpr e) { return e.replaceDimsAndSymbols(loops, renamed); });
}

Read Nest::substitute(Read read, const Nest &from, ArrayRef<AffineExpr> loops) {
  read.subscripts = substitute(read.subscripts, from, loops);
  return read;
}

static void hoistInvariants(Block &body, Operation *before) {
  for (Operation &op : llvm::make_early_inc_range(body.without_terminator()))
    if (op.getNumRegions() == 0 &&
        (isa<tensor::DimOp>(op) || (isPure(&op) && !isa<tensor::ExtractOp>(op))) &&
        llvm::none_of(op.getOperands(), [&](Value v) { return v.getParentBlock() == &body; }))
      op.moveBefore(before);
}

/// Skips casts that change only what the type says about the shape.
static Value withoutShapeCasts(Value tensor) {
  while (auto cast = tensor.getDefiningOp<tensor::CastOp>()) {
    auto source = dyn_cast<RankedTensorType>(cast.getSource().getType());
    if (!source || source.getEncoding() != Layout(tensor).type().getEncoding())
      break;
    tensor = cast.getSource();
  }
  return tensor;
}

/// Gives a new op its inputs, one for each of its element arguments. Each vector that picks becomes
/// one more.
static void setInputs(CoiterateOp op, SmallVector<Read> reads) {
  Builder builder(op);
  SmallVector<int64_t> picks;
  for (size_t input = 0; input < reads.size(); ++input)
    for (auto [dim, picker] : llvm::enumerate(Values(reads[input].pickers))) {
      if (!picker)
        continue;
      op.getBody()->insertArgument(op.getNumLoops() + reads.size(), builder.getIndexType(),
                                   op.getLoc());
      picks.append({int64_t(input), int64_t(dim), int64_t(reads.size())});
      reads.push_back({picker, {reads[input].subscripts[dim]}});
    }
  SmallVector<AffineMap> maps;
  for (const Read &read : reads) {
    op.getInputsMutable().append(read.tensor);
    maps.push_back(
        AffineMap::get(op.getNumLoops(), op.getSymbols().size(), read.subscripts, op.getContext()));
  }
  op.setInputMapsAttr(builder.getAffineMapArrayAttr(maps));
  op.setPadded(llvm::map_to_vector(reads, [](const Read &read) { return read.padded; }));
  if (!picks.empty())
    op.setPicks(picks);
}

CoiterateOp Nest::build(ImplicitLocOpBuilder &builder,
                        function_ref<void(BodyArgs)> buildBody) const {
  auto body = std::make_unique<Block>();
  Values loops, elements, state;
  SmallVector<Read> distinct;
  for (size_t k = 0; k < extents.size(); ++k)
    loops.push_back(body->addArgument(builder.getIndexType(), builder.getLoc()));
  for (Read read : reads) {
    read.tensor = withoutShapeCasts(read.tensor);
    size_t index = llvm::find(distinct, read) - distinct.begin();
    if (index == distinct.size()) {
      distinct.push_back(read);
      body->addArgument(Layout(read.tensor).elementType(), builder.getLoc());
    }
    elements.push_back(body->getArgument(loops.size() + index));
  }
  for (Type type : hasState ? ArrayRef(resultTypes) : ArrayRef<Type>())
    state.push_back(body->addArgument(Layout(type).elementType(), builder.getLoc()));

  auto op = CoiterateOp::create(
      builder, resultTypes, extents, ValueRange(), symbols, inits, builder.getArrayAttr({}),
      AffineMap::get(extents.size(), symbols.size(), resultSubscripts, builder.getContext()),
      ArrayRef<bool>());
  op.getRegion().push_back(body.release());
  {
    OpBuilder::InsertionGuard guard(builder);
    builder.setInsertionPointToStart(op.getBody());
    buildBody({loops, elements, state});
  }
  eraseDeadOps(op);
  hoistInvariants(*op.getBody(), op);

  SmallVector<Read> used;
  for (const Read &read : distinct) {
    unsigned arg = loops.size() + used.size();
    if (op.getBody()->getArgument(arg).use_empty())
      op.getBody()->eraseArgument(arg);
    else
      used.push_back(read);
  }
  setInputs(op, used);
  return op;
}

Value Nest::buildCopy(ImplicitLocOpBuilder &builder) const {
  return build(builder, [&](BodyArgs args) { AppendOp::create(builder, args.elements); })
      .getResult(0);
}

Values cloneBody(OpBuilder &builder, CoiterateOp op, BodyArgs args) {
  IRMapping mapping;
  mapping.map(op.getIndexArgs(), args.loops);
  mapping.map(op.getElementArgs(), args.elements);
  mapping.map(op.getStateArgs(), args.state);
  for (Operation &inner : op.getBody()->without_terminator())
    builder.clone(inner, mapping);
  return llvm::map_to_vector(op.getSink()->getOperands(),
                             [&](Value value) { return mapping.lookupOrDefault(value); });
}

void cloneSink(OpBuilder &builder, CoiterateOp op, ValueRange operands) {
  builder.clone(*op.getSink())->setOperands(operands);
}

Value expandSubscript(ImplicitLocOpBuilder &builder, AffineExpr subscript, ValueRange loops,
                      ValueRange symbols) {
  if (auto constant = dyn_cast<AffineConstantExpr>(subscript))
    return arith::ConstantIndexOp::create(builder, constant.getValue());
  if (auto loop = dyn_cast<AffineDimExpr>(subscript))
    return loops[loop.getPosition()];
  if (auto symbol = dyn_cast<AffineSymbolExpr>(subscript))
    return symbols[symbol.getPosition()];
  auto binary = cast<AffineBinaryOpExpr>(subscript);
  Value left = expandSubscript(builder, binary.getLHS(), loops, symbols);
  Value right = expandSubscript(builder, binary.getRHS(), loops, symbols);
  switch (subscript.getKind()) {
  case AffineExprKind::Add:
    return builder.createOrFold<arith::AddIOp>(left, right);
  case AffineExprKind::Mul:
    return builder.createOrFold<arith::MulIOp>(left, right);
  case AffineExprKind::CeilDiv:
    return builder.createOrFold<arith::CeilDivSIOp>(left, right);
  default:
    Value quotient = builder.createOrFold<arith::FloorDivSIOp>(left, right);
    if (subscript.getKind() == AffineExprKind::FloorDiv)
      return quotient;
    return builder.createOrFold<arith::SubIOp>(
        left, builder.createOrFold<arith::MulIOp>(quotient, right));
  }
}

AffineExpr factorOf(AffineExpr expression, unsigned loop) {
  if (!expression.isFunctionOfDim(loop))
    return getAffineConstantExpr(0, expression.getContext());
  auto binary = dyn_cast<AffineBinaryOpExpr>(expression);
  if (!binary)
    return getAffineConstantExpr(1, expression.getContext());
  AffineExpr left = factorOf(binary.getLHS(), loop), right = factorOf(binary.getRHS(), loop);
  if (!left || !right)
    return {};
  if (binary.getKind() == AffineExprKind::Add)
    return left + right;
  if (binary.getKind() == AffineExprKind::Mul && binary.getRHS().isSymbolicOrConstant())
    return left * binary.getRHS();
  return {};
}

/// The tensor that `tensor` is a conversion or a cast of; null if it is neither.
static Value sameElements(Value tensor) {
  Operation *source = tensor.getDefiningOp();
  return isa_and_nonnull<ConvertOp, tensor::CastOp>(source) &&
                 isa<RankedTensorType>(source->getOperand(0).getType())
             ? source->getOperand(0)
             : Value();
}

Value extentOf(ImplicitLocOpBuilder &builder, Value tensor, unsigned dim) {
  auto typeOf = [](Value value) { return cast<RankedTensorType>(value.getType()); };
  while (typeOf(tensor).isDynamicDim(dim) && sameElements(tensor))
    tensor = sameElements(tensor);
  if (!typeOf(tensor).isDynamicDim(dim))
    return arith::ConstantIndexOp::create(builder, typeOf(tensor).getDimSize(dim));
  auto nest = tensor.getDefiningOp<CoiterateOp>();
  if (nest && !isa<KeepOp>(nest.getSink()))
    return expandSubscript(builder, nest.getResultMap().getResult(dim), nest.getExtents(),
                           nest.getSymbols());
  return tensor::DimOp::create(builder, tensor, dim);
}

Values shapeOf(ImplicitLocOpBuilder &builder, Value tensor) {
  return llvm::map_to_vector(llvm::seq<unsigned>(Layout(tensor).rank()),
                             [&](unsigned dim) { return extentOf(builder, tensor, dim); });
}

Value buildUniform(ImplicitLocOpBuilder &builder, Type type, ValueRange shape, Value value) {
  // The loops follow the levels, so the nest needs no scheduling.
  Nest nest(type, shape);
  Layout layout(type);
  for (auto [level, dim] : llvm::enumerate(layout.dims())) {
    nest.extents[level] = shape[dim];
    nest.resultSubscripts[dim] = builder.getAffineDimExpr(level);
  }
  return nest.build(builder, [&](BodyArgs) { AppendOp::create(builder, value); }).getResult(0);
}

Value uniformValue(Value tensor) {
  while (true) {
    while (Value source = sameElements(tensor))
      tensor = source;
    auto nest = tensor.getDefiningOp<CoiterateOp>();
    if (!nest || !isa<AppendOp>(nest.getSink()))
      return {};
    Value value = nest.getSink()->getOperand(cast<OpResult>(tensor).getResultNumber());
    if (value.getParentBlock() != nest.getBody())
      return value;
    auto element = dyn_cast<BlockArgument>(value);
    if (!element || element.getArgNumber() < nest.getNumLoops())
      return {};
    tensor = nest.getInputs()[element.getArgNumber() - nest.getNumLoops()];
  }
}

Value convertTo(ImplicitLocOpBuilder &builder, Value tensor, Type type) {
  return builder.createOrFold<ConvertOp>(type, tensor);
}

RankedTensorType cooType(RankedTensorType like, ArrayRef<unsigned> order, Value fill) {
  SmallVector<LevelType> levels(order.size(), LevelType::SingletonNonUnique);
  levels.back() = LevelType::Singleton;
  levels.front() = order.size() == 1 ? LevelType::Compressed : LevelType::CompressedNonUnique;
  Attribute constant = constantAttr(fill);
  return like.cloneWithEncoding(
      EncodingAttr::get(like.getContext(), ArrayRef(levels), order, 64U, 64U,
                        constant ? constant : Attribute(UnitAttr::get(like.getContext()))));
}

bool isLowered(Operation *op) {
  auto function =
      isa<func::FuncOp>(op) ? cast<func::FuncOp>(op) : op->getParentOfType<func::FuncOp>();
  return function && function.getNumArguments() > 0 && function.getArgAttr(0, contextAttr);
}

std::string describeTensor(Value tensor, const Twine &otherwise) {
  auto argument = dyn_cast<BlockArgument>(tensor);
  auto function =
      argument ? dyn_cast<FunctionOpInterface>(argument.getOwner()->getParentOp()) : nullptr;
  if (!function || !argument.getOwner()->isEntryBlock())
    return otherwise.str();
  if (auto name = function.getArgAttrOfType<StringAttr>(argument.getArgNumber(), "fillz.name"))
    return name.str();
  return "argument " + std::to_string(argument.getArgNumber());
}

void eraseDeadOps(Operation *root) {
  root->walk<WalkOrder::PostOrder, ReverseIterator>([&](Operation *op) {
    if (op != root && isOpTriviallyDead(op))
      op->erase();
  });
}

} // namespace fillz
