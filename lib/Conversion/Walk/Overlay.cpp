#include "Walk/Overlay.h"

using namespace mlir;

namespace fillz::lowering {

/// Whether an input has the result's levels from the leaf on, and goes along them as the result
/// does. Its rows may be any, as in a slice or a gather.
static bool hasWholeRows(const Access &access, const Layout &result) {
  const Layout &layout = access.layout;
  unsigned leaf = result.denseTail() - 1, tail = result.rank() - leaf;
  if (access.isPadded || !layout.onlyCompressedLevel() || layout.rank() < tail ||
      layout.levels().take_back(tail) != result.levels().take_back(tail))
    return false;
  unsigned above = layout.rank() - tail;
  return llvm::all_of(llvm::seq(tail), [&](unsigned k) {
    auto moves = [&](AffineExpr subscript) { return subscript.isFunctionOfDim(leaf + k); };
    return access.subscripts[above + k] == getAffineDimExpr(leaf + k, access.source.getContext()) &&
           llvm::none_of(ArrayRef(access.subscripts).take_front(above), moves);
  });
}

std::optional<unsigned> Overlay::findLead(const NestInfo &nest) {
  const Layout &layout = nest.layout;
  const LevelFormat *level = layout.onlyCompressedLevel();
  if (!isa<AppendOp>(nest.sink()) || nest.body.usesIndices() || !level || !level->storesEnds)
    return std::nullopt;
  if (level->sharesChildren && (nest.body.canFail() || !nest.body.isSpeculatable()))
    return std::nullopt;
  const Access *lead = llvm::find_if(
      nest.accesses, [&](const Access &access) { return hasWholeRows(access, layout); });
  auto canBeConstant = [&](const Access &access) {
    return &access == lead ||
           (llvm::none_of(llvm::seq(layout.denseTail(), layout.rank()),
                          [&](unsigned loop) { return access.dependsOn(loop); }) &&
            !access.isPadded && (!access.layout.isDense() || access.isInvariant()));
  };
  if (lead == nest.accesses.end() || !llvm::all_of(nest.accesses, canBeConstant))
    return std::nullopt;
  return lead - nest.accesses.begin();
}

void Overlay::map(Bindings bindings, const BufferRef &to, Val first, Val count) const {
  BufferRef from = nest.inputs[lead].values + first * output.itemSize;
  forLanes(count * output.itemSize, nest.body.vectorWidth(), [&](const Lanes &lanes) {
    bindings.elements[lead] = {from.load(0, lanes)};
    to.store(0, nest.evaluate(bindings, lanes).front(), lanes);
  });
  heartbeat(stepsFor(count));
}

/// A majority vote among pairs of neighbours that are spread over the nest. Says whether it is
/// clear.
Val Overlay::voteForBackground(const Input &input, Element &winner) const {
  constexpr int samples = 32, clearMargin = 10;
  unsigned leaf = nest.layout.denseTail() - 1;
  Var value(input.fill.first), isUnstoredZero(false), margin(0);
  loop(0, input.isInvariant() ? 1 : samples, [&](Val sample) {
    Vals indices;
    Val noise = sample >> 1;
    for (auto [depth, extent] : llvm::enumerate(nest.extents)) {
      noise = noise * 6364136223846793005 + 1442695040888963407;
      Val index = (noise >> 16) % extent;
      indices.push_back(depth == leaf ? min(index + (sample & 1), extent - 1) : index);
    }
    Node node = input.nodeAt(indices);
    Val isOpen = same(margin, 0);
    value = select(isOpen, node.value, value);
    isUnstoredZero = select(isOpen, input.elementAt(node).isUnstoredZero, isUnstoredZero);
    margin += select(same(value, node.value), 1, -1);
  });
  winner = {value, true, isUnstoredZero};
  return input.isInvariant() ? true : margin >= clearMargin;
}

Overlay::Overlay(const OpenNest &nest, Output &output)
    : nest(nest), output(output), lead(*findLead(nest)), mirrors(nest.layout.sharesChildren()) {
  if (!mirrors)
    return;
  // A small slice is not worth all the values of the lead.
  hasBackground =
      saturatingProduct(nest.extents) >= saturatingProduct(nest.inputs[lead].shape) >> 2;
  background.elements.resize(nest.inputs.size());
  for (auto [k, input] : llvm::enumerate(nest.inputs))
    if (k != lead)
      hasBackground = hasBackground & voteForBackground(input, background.elements[k]);
  output.leaf().mirror(
      select(hasBackground, nest.inputs[lead].numValues() / output.itemSize, 0),
      [&](const BufferRef &to, Val first, Val count) { map(background, to, first, count); });
}

Val Overlay::visit(const Step &step, Range range, function_ref<Val()> otherwise) const {
  Bindings bindings = nest.bind(step.iteration);
  Val end = range.end,
      isConstant = hasBackground & (~step.inCycle | same(step.begin, step.cycle.begin));
  for (auto [k, segment, element] : llvm::enumerate(step.segments, bindings.elements)) {
    if (k == lead)
      continue;
    end = segment.end.exists() ? min(end, segment.end) : end;
    isConstant = isConstant & ~segment.isSpan;
    if (mirrors)
      isConstant = isConstant & same(element.value, background.elements[k].value) &
                   same(element.isUnstoredZero, background.elements[k].isUnstoredZero);
  }
  auto copy = [&] {
    const Cursor &cursor = (*step.cursors)[lead];
    Val last = choose(
        same(end, cursor.level().extent), [&] { return cursor.fiber.end - 1; },
        [&] { return cursor.level().seekNear(cursor.fiber, cursor.entry, end - 1); });
    output.leaf().addEntries(
        {static_cast<const EndsReader &>(cursor.level()), cursor.fiber, cursor.entry, last},
        step.begin, end,
        [&](const BufferRef &to, Val first, Val count) { map(bindings, to, first, count); });
    return end;
  };
  // What an annihilator decides for further than the lead's own entry is better off as one run.
  Val leadEnd = step.segments[lead].repeatEnd;
  Val isDecided = step.isRun & (step.end >= end) & (mirrors ? step.end > leadEnd : Val(true));
  return choose(isConstant & ~isDecided, copy, otherwise);
}

} // namespace fillz::lowering
