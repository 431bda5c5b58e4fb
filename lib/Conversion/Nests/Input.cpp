#include "Nests/Input.h"

#include "Fillz/Transforms/Nest.h"

using namespace mlir;

namespace fillz::lowering {

/// One more than the innermost loop that an expression names.
static unsigned loopsNeeded(AffineExpr expression) {
  unsigned count = 0;
  expression.walk([&](AffineExpr part) {
    if (auto loop = dyn_cast<AffineDimExpr>(part))
      count = std::max(count, loop.getPosition() + 1);
  });
  return count;
}

Input::Input(const Access &access) : Access(access), Operand(access.source), picks(layout.rank()) {
  for (auto [picker, own, type] : llvm::zip(pickers, picks, layout.levels())) {
    if (!picker)
      continue;
    BufferRef listed = Handle::of(picker).buffer(0, intType(64));
    Val count = Handle::of(picker).size(0, intType(64));
    auto rises = [&](Val place) { return listed[place - 1] <= listed[place]; };
    own = {listed, count, type == LevelType::Dense ? Val(false) : holdsForAll(1, count, rises)};
  }
}

Val Input::coordinate(unsigned level, ArrayRef<Val> indices) const {
  Val given = subscript(subscripts[level], indices);
  return pickers[level] ? picks[level].coordinates.index(given) : given;
}

Val Input::subscript(AffineExpr expression, ArrayRef<Val> indices) const {
  return expandSubscript(builder(), expression, Values(indices.begin(), indices.end()), symbols);
}

void Input::descend(Node &node, ArrayRef<Val> indices) const {
  unsigned rank = layout.rank();
  for (; node.level < rank && loopsNeeded(subscripts[node.level]) <= indices.size(); ++node.level) {
    AffineExpr expression = subscripts[node.level];
    Val coordinate = this->coordinate(node.level, indices);
    if (isPadded && !isa<AffineDimExpr>(expression)) {
      Val isWithin = within(coordinate, level(node.level).extent);
      coordinate = select(isWithin, coordinate, 0);
      node.isInside = node.isInside & isWithin;
      node.at.isStored = node.at.isStored & isWithin;
    }
    node.at = child(node.level, node.at, coordinate);
  }
  if (node.level == rank && !node.value.exists())
    node.value = valueAt(node.at, rank == 0 ? 0 : coordinate(rank - 1, indices));
}

Node Input::nodeAt(ArrayRef<Val> indices) const {
  Node node;
  descend(node, indices);
  return node;
}

Element Input::elementAt(const Node &node) const {
  Val hasZeroFill = layout.hasFill() ? fill.isScalar() & isZero(fill.first) : Val(false);
  return {node.value.exists() ? node.value : fill.first, node.isInside,
          hasZeroFill & node.isInside & ~node.at.isStored};
}

Element Input::background(Val isEmpty) const {
  if (!isInvariant() || isPadded)
    return elementAt({0, {0, {}, /*isStored=*/false}});
  Var value(fill.first), isUnstoredZero(false);
  when(subscripts.empty() ? true : ~isEmpty, [&] {
    Element element = elementAt(nodeAt({}));
    value = element.value;
    isUnstoredZero = element.isUnstoredZero;
  });
  return {value, true, isUnstoredZero};
}

} // namespace fillz::lowering
