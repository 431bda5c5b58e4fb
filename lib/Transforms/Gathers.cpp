// A body that reads `table[index(i), j]` searches the table for each element. With the indices
// listed in a vector, the table can instead be an input that is walked like any other.

#include "LookUps.h"
#include "NestUtils.h"
#include "Tensors.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

#include <set>

using namespace mlir;
using Predicate = arith::CmpIPredicate;

namespace fillz {

/// Indices that are compressed further than this are walked a run at a time by the nest as it is.
constexpr double indicesPerRun = 16;
/// Fewer runs than this count as this many, since so short a list costs little.
constexpr int64_t shortList = 1 << 12;

namespace {

/// A subscript of a look-up that is not just a loop.
struct Computed {
  unsigned dim;
  /// The values that it is computed from, itself first, and the loops that move them, rising.
  SetVector<Value> sources;
  SmallVector<unsigned> loops;
};

/// A look-up in which some loop moves fewer subscripts than all, so that it reads whole slices.
class Gather {
public:
  static std::optional<Gather> match(CoiterateOp nest, tensor::ExtractOp lookUp);

  /// Whether the nest looks up whole slices, and stores about as much as the indices list.
  Value pays(ImplicitLocOpBuilder &builder);
  /// The table as an input of `version`, which has the loops of the nest.
  Read asInput(ImplicitLocOpBuilder &builder, Nest &version);

  tensor::ExtractOp lookUp;

private:
  Gather(CoiterateOp nest, tensor::ExtractOp lookUp) : lookUp(lookUp), nest(nest) {}
  Value listIndices(ImplicitLocOpBuilder &builder, const Computed &subscript);
  bool joinsEntries();

  CoiterateOp nest;
  /// For each dimension of the table, the loop that is its subscript, if one is.
  SmallVector<std::optional<unsigned>> plain;
  SmallVector<Computed, 1> computed;
};

} // namespace

/// Finds what a subscript comes from. Gives nothing if that is a state, or an op with a region.
static std::optional<Computed> trace(CoiterateOp nest, unsigned dim, Value subscript) {
  Nest parts(nest);
  Computed computed{dim};
  std::set<unsigned> loops;
  computed.sources.insert(subscript);
  for (size_t k = 0; k < computed.sources.size(); ++k) {
    Value value = computed.sources[k];
    if (value.getParentBlock() != nest.getBody())
      continue;
    if (Operation *op = value.getDefiningOp()) {
      if (op->getNumRegions() != 0)
        return std::nullopt;
      computed.sources.insert_range(op->getOperands());
    } else if (unsigned argument = cast<BlockArgument>(value).getArgNumber();
               argument < nest.getNumLoops()) {
      loops.insert(argument);
    } else if (argument - nest.getNumLoops() < parts.reads.size()) {
      for (unsigned loop : loopsOf(parts.reads[argument - nest.getNumLoops()].subscripts))
        loops.insert(loop);
    } else {
      return std::nullopt;
    }
  }
  computed.loops.assign(loops.begin(), loops.end());
  return computed;
}

std::optional<Gather> Gather::match(CoiterateOp nest, tensor::ExtractOp lookUp) {
  Value table = lookUp.getTensor();
  if (Layout(table).isDense() || table.getParentBlock() == nest.getBody())
    return std::nullopt;
  Gather gather(nest, lookUp);
  std::set<SmallVector<unsigned>> movers;
  for (auto [dim, subscript] : llvm::enumerate(lookUp.getIndices())) {
    if (std::optional<unsigned> loop = gather.plain.emplace_back(asLoop(subscript, nest))) {
      movers.insert({*loop});
      continue;
    }
    std::optional<Computed> computed = trace(nest, dim, subscript);
    if (!computed || computed->loops.empty())
      return std::nullopt;
    movers.insert(computed->loops);
    gather.computed.push_back(*computed);
  }
  if (gather.computed.empty() || movers.size() < 2)
    return std::nullopt;
  return gather;
}

static Values extentsOf(CoiterateOp nest, ArrayRef<unsigned> loops) {
  return llvm::map_to_vector(loops, [&](unsigned k) -> Value { return nest.getExtents()[k]; });
}

Value Gather::pays(ImplicitLocOpBuilder &builder) {
  Value table = lookUp.getTensor();
  Value holds = isAtMost(builder, estimate(builder, 1), estimate(builder, 1, nest.getExtents()));
  auto also = [&](Value condition) {
    holds = builder.createOrFold<arith::AndIOp>(holds, condition);
  };
  for (auto [loop, extent] : llvm::zip(plain, shapeOf(builder, table)))
    if (loop)
      also(builder.createOrFold<arith::CmpIOp>(Predicate::eq, extent, nest.getExtents()[*loop]));
  for (const Computed &subscript : computed) {
    // A list that is no longer than the table or than what it is made from costs little.
    Value stored = storedCount(builder, table);
    for (auto [element, input] : llvm::zip(nest.getElementArgs(), nest.getInputs()))
      if (subscript.sources.contains(element))
        stored = arith::MaxSIOp::create(builder, stored, storedCount(builder, input));
    stored =
        arith::MaxSIOp::create(builder, stored, arith::ConstantIndexOp::create(builder, shortList));
    also(isAtMost(builder, estimate(builder, 1, extentsOf(nest, subscript.loops)),
                  estimate(builder, indicesPerRun, stored)));
  }
  return holds;
}

/// A dense vector of the indices, in the row-major order of their loops.
Value Gather::listIndices(ImplicitLocOpBuilder &builder, const Computed &subscript) {
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  // A look-up in these zeros fails for a bad index, with the error that the table would give.
  Value zeros = buildUniform(builder, cooType(vectorOf(builder.getIndexType()), {0}, zero),
                             extentOf(builder, lookUp.getTensor(), subscript.dim), zero);
  Nest from(nest), list;
  list.extents = extentsOf(nest, subscript.loops);
  list.resultTypes = {vectorOf(builder.getIndexType())};
  Subscripts loops(nest.getNumLoops(), builder.getAffineConstantExpr(0));
  for (auto [own, loop] : llvm::enumerate(subscript.loops))
    loops[loop] = builder.getAffineDimExpr(own);
  for (const Read &read : from.reads)
    list.reads.push_back(list.substitute(read, from, loops));
  auto body = [&](BodyArgs args) {
    IRMapping mapping;
    for (auto [loop, index] : llvm::zip(subscript.loops, args.loops))
      mapping.map(nest.getIndexArgs()[loop], index);
    mapping.map(nest.getElementArgs(), args.elements);
    auto isSource = [&](Value result) { return subscript.sources.contains(result); };
    for (Operation &op : nest.getBody()->without_terminator())
      if (llvm::any_of(op.getResults(), isSource))
        builder.clone(op, mapping);
    Value index = mapping.lookup(subscript.sources.front());
    index = arith::AddIOp::create(builder, index, tensor::ExtractOp::create(builder, zeros, index));
    KeepOp::create(builder, arith::ConstantIntOp::create(builder, 1, 1), index);
  };
  return list.build(builder, body).getResult(0);
}

/// Picking from a sparse level takes a step for each index in each row. A join takes one an entry.
bool Gather::joinsEntries() {
  Layout layout(lookUp.getTensor());
  SmallVector<unsigned> loops;
  bool picksEntries = false;
  for (const Computed &subscript : computed) {
    loops.append(subscript.loops);
    picksEntries |=
        isSparse(layout.level(llvm::find(layout.dims(), subscript.dim) - layout.dims().begin()));
  }
  return picksEntries && listsEntries(lookUp.getTensor()) && loops.size() == computed.size() &&
         llvm::SmallDenseSet<unsigned>(loops.begin(), loops.end()).size() == loops.size();
}

/// Joins the table with a sparse matrix that is true at (i, index(i)), and sorts what meets.
static Value copyEntries(ImplicitLocOpBuilder &builder, Value table, unsigned picked,
                         Value indices) {
  Value count = extentOf(builder, indices, 0);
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
    Values at = expandSubscripts(builder, subscripts, args.loops);
    ScatterOp::create(builder, CombinerAttr(),
                      arith::AndIOp::create(builder, args.elements[1], isEntry), args.elements[0],
                      at);
  };
  return join.build(builder, body).getResult(0);
}

Read Gather::asInput(ImplicitLocOpBuilder &builder, Nest &version) {
  Read read{lookUp.getTensor(), llvm::map_to_vector(plain, [&](std::optional<unsigned> loop) {
              return builder.getAffineDimExpr(loop.value_or(0));
            })};
  for (const Computed &subscript : computed) {
    Value indices = listIndices(builder, subscript);
    AffineExpr &place = read.subscripts[subscript.dim];
    if (joinsEntries()) {
      read.tensor = copyEntries(builder, read.tensor, subscript.dim, indices);
      place = builder.getAffineDimExpr(subscript.loops.front());
      continue;
    }
    place = version.symbol(arith::ConstantIndexOp::create(builder, 0));
    Value stride;
    for (unsigned loop : llvm::reverse(subscript.loops)) {
      AffineExpr index = builder.getAffineDimExpr(loop);
      place = place + (stride ? index * version.symbol(stride) : index);
      Value extent = nest.getExtents()[loop];
      stride = stride ? builder.createOrFold<arith::MulIOp>(stride, extent) : extent;
    }
    read.pickers.resize(plain.size());
    read.pickers[subscript.dim] = indices;
  }
  return read;
}

void versionGathers(CoiterateOp op) {
  SmallVector<Gather, 1> gathers;
  for (auto lookUp : op.getBody()->getOps<tensor::ExtractOp>())
    if (std::optional<Gather> gather = Gather::match(op, lookUp))
      gathers.push_back(*gather);
  if (gathers.empty())
    return;
  ImplicitLocOpBuilder outside(op.getLoc(), op);
  Value pays = arith::ConstantIntOp::create(outside, 1, 1);
  for (Gather &gather : gathers)
    pays = outside.createOrFold<arith::AndIOp>(pays, gather.pays(outside));
  addVersion(op, pays, [&](ImplicitLocOpBuilder &builder) {
    Nest nest(op);
    Values lookedUp;
    for (Gather &gather : gathers) {
      nest.reads.push_back(gather.asInput(builder, nest));
      lookedUp.push_back(gather.lookUp);
    }
    return Values(buildWithBody(builder, nest, op, lookedUp).getResults());
  });
}

} // namespace fillz
