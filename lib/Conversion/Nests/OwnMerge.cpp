// The strategy `own_merge`, which leaves the aligning of values to their level format.

#include "Levels/LevelCode.h"
#include "Nests/Strategies.h"

using namespace mlir;

namespace fillz::lowering {

bool suitsOwnMerge(const NestInfo &nest) {
  constexpr int mostOperands = 8;
  const Layout &layout = nest.layout;
  const LevelFormat *level = layout.onlyCompressedLevel();
  if (!isa<AppendOp>(nest.sink()) || !level || !layout.isRowsOf(level->type) ||
      !codeOf(level->type).merge || !nest.resultFollowsLoops() || nest.body.usesIndices() ||
      !nest.body.isSpeculatable())
    return false;
  int operands = 0;
  for (const Access &access : nest.accesses) {
    bool isAlike = access.followsLoops() && access.layout.levels() == layout.levels() &&
                   access.layout.dims() == layout.dims();
    if (!isAlike && (!access.isInvariant() || access.isPadded))
      return false;
    operands += isAlike;
  }
  return operands > 0 && operands <= mostOperands;
}

Results mergeByFormat(const OpenNest &nest, Fallback fallback) {
  SmallVector<const Operand *> operands;
  for (const Input &input : nest.inputs)
    if (!input.isInvariant())
      operands.push_back(&input);
  Bindings constants = nest.bindFills();
  auto map = [&](const BufferRef &to, ArrayRef<BufferRef> from, Val count) {
    forLanes(count, nest.body.vectorWidth(), [&](const Lanes &lanes) {
      Bindings bindings = constants;
      const BufferRef *next = from.begin();
      for (auto [input, element] : llvm::zip(nest.inputs, bindings.elements))
        if (!input.isInvariant())
          element = {(next++)->load(0, lanes)};
      to.store(0, nest.evaluate(bindings, lanes).front(), lanes);
    });
  };
  Merged merged = codeOf(nest.layout.levels().back()).merge(nest.layout, operands, map);
  // Where a quarter of the values are needless, the walk computes the result again and joins them.
  Val count = merged.tensor.size(nest.layout.valuesBuffer(), nest.layout.elementType());
  return chooseResults((merged.repeats * 4 <= count) | nest.forces(Strategies::OwnMerge),
                       [&] { return Results{merged.tensor}; },
                       [&] {
                         merged.tensor.release();
                         return fallback();
                       });
}

} // namespace fillz::lowering
