#include "Walk/Workspace.h"

using namespace mlir;

namespace fillz::lowering {

Workspace::Workspace(const Elements &elements)
    : elements(elements), nest(elements.nest), extent(nest.shape[nest.layout.dims().back()]),
      memory(Handle::scratch(nest.inits().size() + 3)) {
  Val blocks = (extent >> blockBits) + 1;
  isTouched = memory.resize(0, intType(1), blocks);
  touched = memory.resize(1, indexType(), blocks + 1);
  order = memory.resize(2, indexType(), blocks);
  for (Val init : nest.inits())
    rows.push_back(memory.resize(3 + rows.size(), init.elementType(), extent));
  isTouched.fill(blocks, false);
  if (elements.reducer.combines())
    rows.front().fillMany(extent, nest.inits().front());
}

void Workspace::touch(Range range) {
  bool isSingle = (range.end - range.begin).constant() == 1;
  Val first = range.begin >> blockBits;
  loop(first, isSingle ? first + 1 : ((range.end - 1) >> blockBits) + 1, [&](Val block) {
    touched.store(numTouched, block);
    numTouched += toIndex(~isTouched[block]);
    isTouched.store(block, true);
  });
}

void Workspace::gather(const Iteration &iteration, bool notesBlocks) {
  unsigned rowLoop = nest.loopOfLevel(nest.layout.rank() - 1);
  Vals strides(nest.numLoops(), Val(0));
  strides[rowLoop] = 1;
  auto note = [&](Range range) { touch(range); };
  Accumulators accumulators{rows, SmallVector<Vals>(rows.size(), strides)};
  if (notesBlocks)
    accumulators.touch = note;
  else
    loop(0, extent, [&](Val index) {
      Vals indices = iteration.indices;
      indices.resize(nest.numLoops(), index);
      for (auto [state, row] : llvm::enumerate(rows))
        row.store(index, elements.start(state, indices));
    });
  elements.reducer.inMemory(iteration, accumulators);
}

void Workspace::storeRow(const Iteration &iteration, const BufferRef &to) {
  gather(iteration, /*notesBlocks=*/false);
  to.copyFrom(rows.front(), extent);
}

void Workspace::writeRow(const Iteration &iteration, LevelWriter &writer) {
  auto writeSpan = [&](Val begin, Val end) {
    when(begin < end, [&] { writer.addSpan(rows.front() + begin, begin, end); });
  };
  gather(iteration, /*notesBlocks=*/elements.reducer.combines());
  if (!elements.reducer.combines())
    return writeSpan(0, extent);

  Val init = nest.inits().front();
  callRuntime("sort", {}, {touched.address(), numTouched, 1, order.address()});
  Var written(0);
  loop(0, numTouched + 1, [&](Val k) {
    Val isBlock = k < numTouched;
    Val block = choose(isBlock, [&] { return touched[order[k]]; }, [] { return Val(0); });
    Val begin = select(isBlock, block << blockBits, extent);
    Val end = min(begin + (1 << blockBits), extent);
    when(written < begin, [&] { writer.addRun(init, written, begin); });
    writeSpan(begin, end);
    (rows.front() + begin).fill(end - begin, init);
    isTouched.store(block, false);
    written = end;
  });
  numTouched = 0;
}

} // namespace fillz::lowering
