#include "Levels/Operand.h"

#include "Levels/LevelCode.h"

using namespace mlir;

namespace fillz::lowering {

Vals extentsOf(Handle tensor, const Layout &layout) {
  BufferRef stored = layout.type().hasStaticShape() ? BufferRef() : tensor.shape();
  Vals extents;
  for (auto [dim, extent] : llvm::enumerate(layout.type().getShape()))
    extents.push_back(ShapedType::isDynamic(extent) ? stored[dim] : Val(extent));
  return extents;
}

Operand::Operand(Handle tensor, const Layout &layout)
    : tensor(tensor), layout(layout), shape(extentsOf(tensor, layout)),
      values(tensor.buffer(layout.valuesBuffer(), layout.elementType())),
      fill(Fill::of(tensor, layout)) {
  for (auto [level, type] : llvm::enumerate(layout.levels()))
    levels.push_back(codeOf(type).read(tensor, layout, level, shape[layout.dim(level)]));
}

Val Operand::itemSize() const {
  return saturatingProduct(llvm::map_to_vector(layout.dims().drop_front(layout.denseTail()),
                                               [&](unsigned dim) { return shape[dim]; }));
}

Position Operand::child(unsigned index, const Position &parent, Val coordinate) const {
  const LevelReader &reader = level(index);
  Fiber fiber = reader.open(parent);
  auto find = [&] {
    Val entry = reader.seekNear(fiber, fiber.begin, coordinate);
    return reader.segment(fiber, entry, coordinate).child;
  };
  // Under a gap, a sparse level sees an empty fiber and a dense one reads nothing, so neither needs
  // a branch.
  if (!layout.levelFormat(index).repeatsChildren) {
    Position found = find();
    return {found.index, found.end, found.isStored & parent.isStored};
  }
  return {choose(
              parent.isStored, [&] { return find().index; }, [] { return Val(0); }),
          {},
          parent.isStored};
}

Val Operand::valueAt(const Position &position, Val coordinate) const {
  if (position.isStored.isAlways())
    return values[position.index];
  // The first value is readable even in an empty buffer, so this needs no branch.
  return select(position.isStored, values[select(position.isStored, position.index, 0)],
                fill.at(coordinate));
}

Val Operand::element(ArrayRef<Val> indices) const {
  Position position = root();
  for (auto [level, dim] : llvm::enumerate(layout.dims()))
    position = child(level, position, indices[dim]);
  return valueAt(position, indices.empty() ? Val(0) : indices[layout.dims().back()]);
}

void Operand::checkIndices(ArrayRef<Val> indices) const {
  for (auto [index, extent] : llvm::zip(indices, shape))
    failIf(~within(index, extent), ErrorKind::Index, "index {} is out of range for the extent {}",
           index, extent);
}

Val Operand::contains(ArrayRef<Val> indices) const {
  Val all = true;
  for (auto [index, extent] : llvm::zip(indices, shape))
    all = all & within(index, extent);
  return all;
}

} // namespace fillz::lowering
