#include "CostRule.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"
#include "Fillz/Runtime/DerivedFormats.h"
#include "NestUtils.h"
#include "Tensors.h"

using namespace mlir;

namespace fillz {

/// A weighted window of more places takes a pass over the runs for each.
constexpr double mostWeights = 27;
/// Every row stores a run, so an op that cuts rows this short has lost the compression.
constexpr int64_t shortRow = 16;

bool TensorRead::variesAlong(unsigned loop) const {
  return llvm::any_of(flow.varies.set_bits(),
                      [&](unsigned dim) { return subscripts[dim].isFunctionOfDim(loop); });
}

Subscripts TensorRead::compressed() const {
  Layout layout(flow.type);
  Subscripts found;
  for (auto [level, dim] : llvm::zip(layout.levels(), layout.dims()))
    if (level != LevelType::Dense)
      found.push_back(subscripts[dim]);
  return found;
}

bool TensorRead::isShifted() const {
  return !llvm::all_of(subscripts, [](AffineExpr e) { return isa<AffineDimExpr>(e) || e == 0; });
}

RankedTensorType OpLoops::resultType() const {
  return cast<RankedTensorType>(op->getResult(0).getType());
}

bool OpLoops::slides(const TensorRead &read) const {
  return llvm::any_of(read.subscripts, [&](AffineExpr subscript) {
    return llvm::count_if(loopsOf(subscript), [&](unsigned loop) { return extents[loop] != 1; }) >
           1;
  });
}

bool OpLoops::isReduced(unsigned loop) const {
  return !llvm::is_contained(written, loop) && extents[loop] != 1;
}

static RankedTensorType encoded(RankedTensorType type, const Format &format, Attribute fill) {
  auto dims = llvm::map_to_vector(llvm::seq(format.rank()),
                                  [&](unsigned k) { return format.dimension(k); });
  return type.cloneWithEncoding(EncodingAttr::get(
      type.getContext(), ArrayRef(format.levels().data(), format.rank()), ArrayRef(dims),
      format.posWidth(), format.crdWidth(), format.hasFill() ? fill : Attribute()));
}

RankedTensorType withRoom(RankedTensorType type, const Format &format, Attribute fill) {
  return encoded(type,
                 type.hasStaticShape() ? format.withWidthsFor(type.getShape())
                                       : format.withWidths(64, 64),
                 fill);
}

RankedTensorType withRoom(RankedTensorType type, RankedTensorType like) {
  return withRoom(type, Layout(like), UnitAttr::get(type.getContext()));
}

bool hasShortRows(RankedTensorType type, RankedTensorType source) {
  auto rowOf = [](const Layout &layout) {
    int64_t extent = layout.type().getDimSize(layout.dim(layout.denseTail() - 1));
    return layout.hasFill() || ShapedType::isDynamic(extent) ? shortRow
                                                             : std::min(extent, shortRow);
  };
  return 2 * rowOf(Layout(type)) <= rowOf(Layout(source));
}

/// Whether the levels can be walked with these subscripts, rather than searched for each element.
static bool canWalk(const TensorRead &read) {
  size_t loops = 0;
  for (AffineExpr subscript : read.subscripts)
    for (unsigned loop : loopsOf(subscript))
      if (++loops; !factorOf(subscript, loop))
        return false;
  return loops == loopsOf(read.subscripts).size();
}

/// Whether a loop that moves along the runs of `b` moves across those of `a`.
static bool liesAcross(const TensorRead &a, const TensorRead &b) {
  SmallVector<unsigned> own = loopsOf(a.compressed().back());
  return llvm::any_of(loopsOf(b.compressed().back()), [&](unsigned loop) {
    return !llvm::is_contained(own, loop) && a.variesAlong(loop);
  });
}

/// Whether the result changes along the compressed levels of `lead` only where compressed reads do.
static bool keepsSegments(const OpLoops &loops, const TensorRead &lead) {
  Layout layout(lead.flow.type);
  // Gaps stay gaps only if all hold one value, so nothing dense may vary in any loop.
  SmallVector<unsigned> along = layout.hasFill()
                                    ? llvm::to_vector(llvm::seq<unsigned>(loops.extents.size()))
                                    : loopsOf(lead.compressed());
  llvm::erase_if(along,
                 [&](unsigned loop) { return loops.extents[loop] == 1 || loops.isReduced(loop); });
  return llvm::all_of(along, [&](unsigned loop) {
    return !loops.indexed.contains(loop) && llvm::all_of(loops.reads, [&](const TensorRead &read) {
      if (!read.variesAlong(loop) || &read == &lead)
        return true;
      if (!read.flow.type)
        return false;
      Layout other(read.flow.type);
      if (layout.count(&LevelFormat::prefersTiles) + other.count(&LevelFormat::prefersTiles) > 0)
        return other.levels() == layout.levels() && read.subscripts == lead.subscripts &&
               !layout.sharesChildren();
      return layout.hasFill()
                 ? other.hasFill() && read.flow.varies.count() == lead.flow.varies.count()
                 : llvm::is_contained(loopsOf(read.compressed()), loop);
    });
  });
}

/// The result, if it takes its format from `lead`.
static Flow follow(const OpLoops &loops, const TensorRead &lead, bool strict) {
  Layout layout(lead.flow.type);
  RankedTensorType type = loops.resultType();
  std::vector<int> targets;
  double spread = 1;
  for (auto [dim, subscript] : llvm::enumerate(lead.subscripts)) {
    targets.push_back(-1);
    for (unsigned loop : loopsOf(subscript))
      if (const unsigned *place = llvm::find(loops.written, loop); place != loops.written.end()) {
        targets.back() = int(place - loops.written.begin());
        auto stride = dyn_cast<AffineConstantExpr>(factorOf(subscript, loop));
        if (stride && dim == layout.dim(layout.denseTail() - 1) && !layout.hasFill())
          spread = std::abs(double(stride.getValue()));
      }
  }
  bool hasZeroFill =
      layout.staticFill().size() == 1 && layout.staticFill()[0] == zeroAttr(layout.elementType());
  bool annihilates = hasZeroFill && !layout.hasRepeats() &&
                     llvm::is_contained(loops.factors, lead.operand) &&
                     (!strict || layout.elementType().isIntOrIndex());
  if (targets[layout.dim(layout.denseTail() - 1)] < 0 || layout.staticFill().size() > 1 ||
      !(annihilates || keepsSegments(loops, lead)))
    return {};

  double places = 1;
  for (auto [loop, extent] : llvm::enumerate(loops.extents))
    if (loops.isReduced(loop))
      places *= ShapedType::isDynamic(extent) ? HUGE_VAL : double(std::max<int64_t>(extent, 1));
  if (places > 1 && (!loops.combiner || (loops.reads.size() > 1 && places > mostWeights)))
    return {};
  bool isAligned = places == 1 && !lead.isShifted() && type.getShape() == layout.type().getShape();
  if (layout.count(&LevelFormat::prefersTiles) > 0 && !isAligned &&
      (places > 1 || lead.isShifted() || loops.isPatchwork))
    return {};

  Flow result;
  // The extreme of a window has about as many runs as its input, but it spreads a sparse entry.
  bool keepsChanges =
      loops.isPatchwork || (places > 1 && loops.slides(lead) && !layout.hasFill() &&
                            loops.reads.size() == 1 && isIdempotent(*loops.combiner));
  double moved = 0;
  for (const TensorRead &read : loops.reads)
    if (read.flow.type && (!annihilates || &read == &lead)) {
      if (keepsChanges || (places == 1 && !read.isShifted()))
        result.include(read.flow);
      else
        moved += read.flow.growth() * places * spread;
    }
  if (moved > 0)
    result.origins[loops.op->getResult(0)] = moved;

  Format format = rearrangedFormat(layout, targets, type.getRank());
  bool isCopy = loops.onlyMoves && !loops.isPatchwork;
  Attribute fill = isCopy        ? statedFill(lead.flow.type)
                   : annihilates ? Attribute()
                                 : UnitAttr::get(type.getContext());
  // A map of one tensor shares its structure, if the widths are the same.
  bool sharesStructure = isAligned && loops.reads.size() == 1 && !loops.isPatchwork &&
                         loops.indexed.empty() && llvm::is_sorted(targets) &&
                         !llvm::is_contained(targets, -1) && layout.posWidth() >= 32;
  result.type = sharesStructure ? encoded(type, layout, fill) : withRoom(type, format, fill);
  return result.growth() > mostGrowth || hasShortRows(result.type, lead.flow.type) ? Flow()
                                                                                   : result;
}

Plan planLoops(OpLoops loops, const FormatFlow &flows) {
  for (TensorRead &read : loops.reads)
    read.flow = flows.of(read.operand->get());
  auto isCompressed = [](const TensorRead &read) {
    return read.flow.type && read.flow.varies.any();
  };
  bool conflicts = llvm::any_of(loops.reads, [&](const TensorRead &a) {
    return isCompressed(a) && llvm::any_of(loops.reads, [&](const TensorRead &b) {
             return isCompressed(b) && liesAcross(a, b) && liesAcross(b, a);
           });
  });
  for (TensorRead &read : loops.reads)
    if (conflicts || !canWalk(read))
      read.flow.type = nullptr;

  auto leads =
      llvm::to_vector(llvm::make_pointer_range(llvm::make_filter_range(loops.reads, isCompressed)));
  Flow result;
  for (const TensorRead *lead : leads)
    if (!result.type)
      result = follow(loops, *lead, flows.strict);
  for (unsigned loop : loops.written)
    result.varies.push_back(
        loops.indexed.contains(loop) || loops.isPatchwork ||
        llvm::any_of(loops.reads, [&](const TensorRead &read) { return read.variesAlong(loop); }));

  bool isWindow = llvm::any_of(leads, [&](const TensorRead *read) { return loops.slides(*read); });
  bool reduces = llvm::any_of(llvm::seq<unsigned>(loops.extents.size()),
                              [&](unsigned loop) { return loops.isReduced(loop); });
  Plan plan{.takes = loops.tables,
            .results = SmallVector<Flow, 1>(loops.op->getNumResults(), result),
            .onlyMoves = loops.onlyMoves && loops.tables.empty(),
            .absorbs = !isWindow && !loops.isPatchwork,
            .dissolves = !reduces};
  if (isWindow && !result.type)
    return plan;
  Flow inputs;
  for (const TensorRead *read : leads) {
    plan.takes.push_back(read->operand);
    inputs.include(read->flow);
  }
  double price = isWindow || (reduces && result.type) ? windowStep
                 : loops.isPatchwork || llvm::any_of(leads, std::mem_fn(&TensorRead::isShifted))
                     ? walkedStep
                     : mergedStep;
  plan.cost = std::max(result.growth(), inputs.growth()) * price;
  // An entry is both a gap and a value, and a further compressed level is searched and written too.
  if (result.type && Layout(result.type).hasFill())
    plan.cost *= 2;
  if (result.type && !Layout(result.type).onlyCompressedLevel())
    plan.cost *= 2;
  // A format that is read through tiles runs at about dense speed, however short its runs are.
  if (result.type && Layout(result.type).count(&LevelFormat::prefersTiles) > 0)
    plan.cost = result.growth();
  return plan;
}

} // namespace fillz
