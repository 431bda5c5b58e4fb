#include "Loops/Overlay.h"

using namespace mlir;

namespace fillz::lowering {

Overlay::Overlay(const Plan &plan, unsigned lead)
    : nest(&plan), lead(lead), mirrors(plan.layout.hasLevel(LevelType::Lz77)) {}

std::optional<Overlay> Overlay::plan(const Plan &plan) {
  const Layout &layout = plan.layout;
  unsigned leaf = layout.denseTail() - 1;
  if (!isa<AppendOp>(plan.sink()) || plan.body.usesIndices() || layout.isRowsOf(LevelType::Rle) ||
      layout.hasFill() || llvm::count(layout.levels(), LevelType::Dense) + 1 != layout.rank())
    return std::nullopt;
  if (layout.hasLevel(LevelType::Lz77) && (plan.body.canFail || !plan.body.isSpeculatable()))
    return std::nullopt;
  auto leads = [&](const Input &input) {
    return input.followsLoops() && input.layout.levels() == layout.levels();
  };
  auto lead = llvm::find_if(plan.inputs, leads);
  auto canBeConstant = [&](const Input &input) {
    return &input == &*lead ||
           (llvm::none_of(llvm::seq(leaf + 1, layout.rank()),
                          [&](unsigned k) { return input.dependsOn(k); }) &&
            !input.isPadded && (!input.layout.isDense() || input.isInvariant()));
  };
  if (lead == plan.inputs.end() || !llvm::all_of(plan.inputs, canBeConstant))
    return std::nullopt;
  return Overlay(plan, lead - plan.inputs.begin());
}

void Overlay::map(Bindings bindings, const BufferRef &to, Val first, Val count) const {
  BufferRef from = nest->inputs[lead].values + first * itemSize;
  forLanes(count * itemSize, nest->body.vectorWidth(), [&](const Lanes &lanes) {
    bindings.elements[lead] = {from.load(0, lanes)};
    to.store(0, nest->evaluate(bindings, lanes).front(), lanes);
  });
}

/// A majority vote among pairs of neighbours that are spread over the nest. Says whether it is
/// clear.
Val Overlay::voteForBackground(const Input &input, Element &winner) const {
  constexpr int samples = 32, clearMargin = 10;
  unsigned leaf = nest->layout.denseTail() - 1;
  Var value(input.fill.first), isUnstoredZero(false), margin(0);
  loop(0, input.isInvariant() ? 1 : samples, [&](Val sample) {
    Vals indices;
    Val noise = sample >> 1;
    for (auto [depth, extent] : llvm::enumerate(nest->extents)) {
      noise = noise * 6364136223846793005 + 1442695040888963407;
      Val index = (noise >> 16) % extent;
      indices.push_back(depth == leaf ? min(index + (sample & 1), extent - 1) : index);
    }
    Place place;
    nest->descend(input, place, indices);
    Val isOpen = same(margin, 0);
    value = select(isOpen, place.value, value);
    isUnstoredZero = select(isOpen, nest->elementAt(input, place).isUnstoredZero, isUnstoredZero);
    margin += select(same(value, place.value), 1, -1);
  });
  winner = {value, true, isUnstoredZero};
  return input.isInvariant() ? true : margin >= clearMargin;
}

void Overlay::begin(Output &output) {
  itemSize = output.itemSize;
  hasBackground = true;
  if (!mirrors)
    return;
  background.elements.resize(nest->inputs.size());
  for (auto [k, input] : llvm::enumerate(nest->inputs))
    if (k != lead)
      hasBackground = hasBackground & voteForBackground(input, background.elements[k]);
  output.leaf().mirror(
      select(hasBackground, nest->inputs[lead].numValues() / itemSize, 0),
      [&](const BufferRef &to, Val first, Val count) { map(background, to, first, count); });
}

Val Overlay::visit(const Step &step, Range range, Output &output,
                   function_ref<Val()> otherwise) const {
  Bindings bindings = nest->bind(step.point);
  Val end = range.end,
      isConstant = hasBackground & (~step.inCycle | same(step.begin, step.cycle.begin));
  for (auto [k, piece, element] : llvm::enumerate(step.pieces, bindings.elements)) {
    if (k == lead)
      continue;
    end = piece.end ? min(end, piece.end) : end;
    isConstant = isConstant & ~piece.isSpan;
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
        {cursor.level(), cursor.fiber, cursor.entry, last}, step.begin, end,
        [&](const BufferRef &to, Val first, Val count) { map(bindings, to, first, count); });
    return end;
  };
  // What an annihilator decides for further than the lead's own entry is better off as one run.
  Val leadEnd = step.pieces[lead].repeatEnd;
  Val isDecided = step.isRun & (step.end >= end) & (mirrors ? step.end > leadEnd : Val(true));
  return choose(isConstant & ~isDecided, copy, otherwise);
}

} // namespace fillz::lowering
