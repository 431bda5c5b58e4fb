// A body that reads `table[index(i), j]` searches the table for each element. The rows that the
// indices pick can instead be copied at a step a run, and then read like any other input.

#include "FormLoops.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using Predicate = arith::CmpIPredicate;

namespace fillz {

// What copying a slice costs, in searches for one element: once, for each row that it cuts, and for
// each run, which is copied again in every round of joining.
constexpr double searchesPerSlice = 100, searchesPerRow = 12, searchesPerRun = 8;
/// Indices that are compressed further than this are walked a run at a time by the nest as it is.
constexpr double indicesPerRun = 16;

namespace {

/// A look-up whose subscripts are distinct loops, but for one that is computed from another loop.
class Gather {
public:
  static std::optional<Gather> match(CoiterateOp nest, tensor::ExtractOp lookUp);

  /// Lists the indices, and tells whether copying their slices pays.
  Value prepare(ImplicitLocOpBuilder &builder);
  /// The slices as an input of the nest.
  Read copySlices(ImplicitLocOpBuilder &builder);

  tensor::ExtractOp lookUp;

private:
  Gather(CoiterateOp nest, tensor::ExtractOp lookUp) : lookUp(lookUp), nest(nest) {}
  bool traceIndex();
  Value canListIndices(ImplicitLocOpBuilder &builder);
  void listIndices(ImplicitLocOpBuilder &builder, Value count);
  void listStretches(ImplicitLocOpBuilder &builder);
  Value copyEntries(ImplicitLocOpBuilder &builder);
  Value copyStretches(ImplicitLocOpBuilder &builder);

  CoiterateOp nest;
  /// For each dimension of the table, the loop that its subscript follows.
  SmallVector<unsigned> loops;
  /// The dimension whose subscript is computed, and the values that it is computed from.
  unsigned picked = 0;
  SetVector<Value> sources;
  /// Dense vectors: the indices, and the places in it where they stop rising by one.
  Value indices, starts;
};

} // namespace

static RankedTensorType indexVector(Builder &builder) {
  return RankedTensorType::get({ShapedType::kDynamic}, builder.getIndexType());
}

static std::optional<unsigned> asLoop(CoiterateOp nest, Value subscript) {
  while (auto cast = subscript.getDefiningOp<arith::IndexCastOp>()) {
    if (!cast.getType().isIndex() && !cast.getType().isInteger(64))
      break;
    subscript = cast.getIn();
  }
  if (!llvm::is_contained(nest.getIndexArgs(), subscript))
    return std::nullopt;
  return cast<BlockArgument>(subscript).getArgNumber();
}

/// Finds what the computed subscript comes from, and tells whether that is one loop.
bool Gather::traceIndex() {
  Nest parts(nest);
  llvm::SmallSetVector<unsigned, 2> reached;
  sources.insert(lookUp.getIndices()[picked]);
  for (size_t k = 0; k < sources.size(); ++k) {
    Value value = sources[k];
    if (value.getParentBlock() != nest.getBody())
      continue;
    if (Operation *op = value.getDefiningOp()) {
      if (op->getNumRegions() != 0)
        return false;
      sources.insert_range(op->getOperands());
    } else if (unsigned argument = cast<BlockArgument>(value).getArgNumber();
               argument < nest.getNumLoops()) {
      reached.insert(argument);
    } else if (argument - nest.getNumLoops() < parts.reads.size()) {
      reached.insert_range(loopsOf(parts.reads[argument - nest.getNumLoops()].subscripts));
    } else {
      return false;
    }
  }
  loops[picked] = reached.size() == 1 ? reached.front() : 0;
  return reached.size() == 1;
}

std::optional<Gather> Gather::match(CoiterateOp nest, tensor::ExtractOp lookUp) {
  Value table = lookUp.getTensor();
  if (Layout(table).isDense() || Layout(table).rank() < 2 ||
      table.getParentBlock() == nest.getBody())
    return std::nullopt;
  Gather gather(nest, lookUp);
  unsigned computed = 0;
  for (auto [dim, subscript] : llvm::enumerate(lookUp.getIndices())) {
    std::optional<unsigned> loop = asLoop(nest, subscript);
    gather.loops.push_back(loop.value_or(0));
    gather.picked = loop ? gather.picked : dim;
    computed += !loop;
  }
  if (computed != 1 || !gather.traceIndex() ||
      llvm::SmallDenseSet<unsigned>(gather.loops.begin(), gather.loops.end()).size() !=
          gather.loops.size())
    return std::nullopt;
  return gather;
}

/// Whether the nest looks up whole slices for every index, and stores about as much as they list.
Value Gather::canListIndices(ImplicitLocOpBuilder &builder) {
  Value holds = isAtMost(builder, estimate(builder, 1), estimate(builder, 1, nest.getExtents()));
  auto also = [&](Value condition) {
    holds = builder.createOrFold<arith::AndIOp>(holds, condition);
  };
  for (auto [dim, extent] : llvm::enumerate(shapeOf(builder, lookUp.getTensor())))
    if (dim != picked)
      also(builder.createOrFold<arith::CmpIOp>(Predicate::eq, extent,
                                               nest.getExtents()[loops[dim]]));
  for (auto [element, input] : llvm::zip(nest.getElementArgs(), nest.getInputs()))
    if (sources.contains(element) && !Layout(input).isDense()) {
      // A list that is no longer than the table costs little beside it.
      Value stored = arith::MaxSIOp::create(builder, storedCount(builder, input),
                                            storedCount(builder, lookUp.getTensor()));
      also(isAtMost(builder, estimate(builder, 1, nest.getExtents()[loops[picked]]),
                    estimate(builder, indicesPerRun, stored)));
    }
  return holds;
}

void Gather::listIndices(ImplicitLocOpBuilder &builder, Value count) {
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  // A look-up in these zeros fails for a bad index, with the error that the table would give.
  Value zeros = buildUniform(builder, cooType(indexVector(builder), {0}, zero),
                             extentOf(builder, lookUp.getTensor(), picked), zero);
  Nest from(nest), list(indexVector(builder), count);
  // The list may be shorter than its inputs, which a bare loop as a subscript would rule out.
  Subscripts everyLoop(nest.getNumLoops(), builder.getAffineDimExpr(0) + list.symbol(zero));
  for (const Read &read : from.reads)
    list.reads.push_back(
        {read.tensor, list.substitute(read.subscripts, from, everyLoop), read.padded});
  auto body = [&](BodyArgs args) {
    IRMapping mapping;
    mapping.map(nest.getIndexArgs()[loops[picked]], args.loops[0]);
    mapping.map(nest.getElementArgs(), args.elements);
    for (Operation &op : nest.getBody()->without_terminator())
      if (llvm::any_of(op.getResults(), [&](Value result) { return sources.contains(result); }))
        builder.clone(op, mapping);
    Value index = mapping.lookup(sources.front());
    index = arith::AddIOp::create(builder, index, tensor::ExtractOp::create(builder, zeros, index));
    AppendOp::create(builder, index);
  };
  indices = list.build(builder, body).getResult(0);
}

void Gather::listStretches(ImplicitLocOpBuilder &builder) {
  AffineExpr place = builder.getAffineDimExpr(0);
  Nest list;
  list.extents = shapeOf(builder, indices);
  list.reads = {{indices, {place}}, {indices, {place - 1}, /*padded=*/true}};
  list.resultTypes = {indexVector(builder)};
  auto body = [&](BodyArgs args) {
    Value next = arith::AddIOp::create(builder, args.elements[1],
                                       arith::ConstantIndexOp::create(builder, 1));
    Value jumps = arith::CmpIOp::create(builder, Predicate::ne, args.elements[0], next);
    Value isStart = arith::SelectOp::create(builder, InsideOp::create(builder, args.elements[1]),
                                            jumps, arith::ConstantIntOp::create(builder, 1, 1));
    KeepOp::create(builder, isStart, args.loops[0]);
  };
  starts = list.build(builder, body).getResult(0);
}

Value Gather::prepare(ImplicitLocOpBuilder &builder) {
  Value table = lookUp.getTensor(), canList = canListIndices(builder);
  listIndices(builder,
              builder.createOrFold<arith::SelectOp>(canList, nest.getExtents()[loops[picked]],
                                                    arith::ConstantIndexOp::create(builder, 0)));
  if (listsEntries(table))
    return canList;
  listStretches(builder);
  Layout layout(table);
  Values slices = shapeOf(builder, starts), rows = slices, elements;
  for (unsigned level = 0; layout.dim(level) != picked; ++level)
    if (layout.level(level) == LevelType::Dense)
      rows.push_back(extentOf(builder, table, layout.dim(level)));
  for (unsigned loop : loops)
    elements.push_back(nest.getExtents()[loop]);
  Value cost = arith::AddFOp::create(builder, estimate(builder, searchesPerSlice, slices),
                                     estimate(builder, searchesPerRow, rows));
  Value runs =
      arith::DivFOp::create(builder,
                            estimate(builder, searchesPerRun,
                                     {storedCount(builder, table), extentOf(builder, indices, 0)}),
                            estimate(builder, 1, extentOf(builder, table, picked)));
  cost = arith::AddFOp::create(builder, cost, runs);
  return builder.createOrFold<arith::AndIOp>(
      canList, isAtMost(builder, cost, estimate(builder, 1, elements)));
}

/// Joins the table with a sparse matrix that is true at (i, index(i)), and sorts what meets.
Value Gather::copyEntries(ImplicitLocOpBuilder &builder) {
  Value table = lookUp.getTensor(), count = extentOf(builder, indices, 0);
  Layout layout(table);
  Values shape = shapeOf(builder, table);
  Value yes = arith::ConstantIntOp::create(builder, 1, 1),
        no = arith::ConstantIntOp::create(builder, 0, 1);
  // Rows are found in the order of the indices. Below the first level, indices are found by row.
  unsigned level = llvm::find(layout.dims(), picked) - layout.dims().begin();
  SmallVector<unsigned> order{level != 0, level == 0};

  Nest pair;
  pair.extents = {count};
  pair.reads = {{indices, {builder.getAffineDimExpr(0)}}};
  pair.inits = {no};
  pair.resultSubscripts = {pair.symbol(count), pair.symbol(shape[picked])};
  auto matrix = RankedTensorType::get({ShapedType::kDynamic, ShapedType::kDynamic}, no.getType());
  pair.resultTypes = {cooType(matrix, order, no)};
  Value pairs = pair.build(builder,
                           [&](BodyArgs args) {
                             ScatterOp::create(builder, CombinerAttr(), yes, yes,
                                               Values{args.loops[0], args.elements[0]});
                           })
                    .getResult(0);

  // The loops follow the table's levels, with one more beside the picked one for the indices.
  Nest join;
  Subscripts subscripts(layout.rank());
  unsigned place = level + (level != 0);
  for (auto [k, dim] : llvm::enumerate(layout.dims())) {
    join.extents.push_back(shape[dim]);
    subscripts[dim] = builder.getAffineDimExpr(k + (k >= place));
  }
  join.extents.insert(join.extents.begin() + place, count);
  join.reads = {{table, subscripts},
                {pairs, {builder.getAffineDimExpr(place), subscripts[picked]}}};
  Value fill = fillOf(builder, table);
  join.inits = {fill};
  join.resultTypes = {cooType(typeOfParts(table), layout.dims(), fill)};
  shape[picked] = count;
  subscripts[picked] = builder.getAffineDimExpr(place);
  join.resultSubscripts = llvm::map_to_vector(shape, [&](Value v) { return join.symbol(v); });
  auto body = [&](BodyArgs args) {
    Value isEntry = buildDiffers(builder, builder.getLoc(), args.elements[0], fill);
    Values at = llvm::map_to_vector(subscripts, [&](AffineExpr loop) {
      return expandSubscript(builder, loop, args.loops, {});
    });
    ScatterOp::create(builder, CombinerAttr(),
                      arith::AndIOp::create(builder, args.elements[1], isEntry), args.elements[0],
                      at);
  };
  return join.build(builder, body).getResult(0);
}

/// Takes one slice for each stretch of indices that rise by one.
Value Gather::copyStretches(ImplicitLocOpBuilder &outside) {
  Value table = lookUp.getTensor();
  RankedTensorType type = typeOfParts(table);
  Value count = extentOf(outside, indices, 0), stretches = extentOf(outside, starts, 0);
  return joinParts(outside, type, picked, stretches, [&](ImplicitLocOpBuilder &builder, Value k) {
    Value next = arith::AddIOp::create(builder, k, arith::ConstantIndexOp::create(builder, 1));
    Value isLast = arith::CmpIOp::create(builder, Predicate::eq, next, stretches);
    Value first = tensor::ExtractOp::create(builder, starts, k);
    Value end = tensor::ExtractOp::create(builder, starts,
                                          Value(arith::SelectOp::create(builder, isLast, k, next)));
    Values shape = shapeOf(builder, table);
    shape[picked] =
        arith::SubIOp::create(builder, arith::SelectOp::create(builder, isLast, count, end), first);
    Nest slice(type, shape);
    slice.reads = {{table, slice.resultSubscripts}};
    slice.reads[0].subscripts[picked] =
        slice.resultSubscripts[picked] +
        slice.symbol(tensor::ExtractOp::create(builder, indices, first));
    return slice.buildCopy(builder);
  });
}

Read Gather::copySlices(ImplicitLocOpBuilder &builder) {
  return {
      listsEntries(lookUp.getTensor()) ? copyEntries(builder) : copyStretches(builder),
      llvm::map_to_vector(loops, [&](unsigned loop) { return builder.getAffineDimExpr(loop); })};
}

void versionGathers(CoiterateOp op) {
  SmallVector<Gather, 1> gathers;
  for (auto lookUp : op.getBody()->getOps<tensor::ExtractOp>())
    if (std::optional<Gather> gather = Gather::match(op, lookUp))
      gathers.push_back(*gather);
  if (gathers.empty() || !canCallFrom(op))
    return;
  ImplicitLocOpBuilder outside(op.getLoc(), op);
  Value pays = arith::ConstantIntOp::create(outside, 1, 1);
  for (Gather &gather : gathers)
    pays = outside.createOrFold<arith::AndIOp>(pays, gather.prepare(outside));
  addVersion(op, pays, [&](ImplicitLocOpBuilder &builder) {
    Nest nest(op);
    for (Gather &gather : gathers)
      nest.reads.push_back(gather.copySlices(builder));
    return nest.build(builder, [&](BodyArgs args) {
      IRMapping mapping;
      mapping.map(op.getIndexArgs(), args.loops);
      mapping.map(op.getElementArgs(), args.elements.drop_back(gathers.size()));
      mapping.map(op.getStateArgs(), args.state);
      for (auto [gather, element] : llvm::zip(gathers, args.elements.take_back(gathers.size())))
        mapping.map(gather.lookUp.getResult(), element);
      for (Operation &inner : *op.getBody())
        if (inner.getNumResults() == 0 || !mapping.contains(inner.getResult(0)))
          builder.clone(inner, mapping);
    });
  });
}

} // namespace fillz
