// fillz.stream.pack: rows of runs, one vector of runs, or rows of sparse entries.

#include "Levels/Output.h"
#include "Levels/RunJoiner.h"
#include "Streams/Consumer.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Packer : public Consumer {
public:
  Packer(const OpenSweep &sweep, StreamPackOp op)
      : sweep(sweep), stream(op.getStream()), layout(op.getType()), shape(layout.rank()),
        isFlat(layout.rank() < sweep.extents.size()),
        fill(layout.hasDynamicFill() ? Fill{sweep.background.at(stream).value}
                                     : Fill::stated(layout)) {
    for (auto [level, dim] : llvm::enumerate(layout.dims()))
      shape[dim] = level < sweep.extents.size() ? sweep.extents[level] : sweep.itemSize;
    if (isFlat) {
      shape = {saturatingProduct(sweep.extents)};
      failIf(same(shape.front(), INT64_MAX), ErrorKind::Overflow, vectorTooLong);
    }
    checkCrdWidth(layout, shape);
  }

  Val suits() const override {
    return layout.hasFill() ? fill.isScalar() & same(sweep.background.at(stream).value, fill.first)
                            : true;
  }

  Handle computeEmpty() override { return Output::uniform(layout, shape, fill, fill.first); }

  Val mostTasks(Val) const override { return layout.canBeJoined() && !isFlat ? INT64_MAX : 1; }
  void start(Val tasks) override { parts.emplace(layout, tasks); }
  std::unique_ptr<Part> open(const Aligner &aligner, Val task) override;
  Handle finish() override { return parts->whole(); }

  const OpenSweep &sweep;
  Value stream;
  Layout layout;
  Vals shape;
  bool isFlat;
  Fill fill;
  std::optional<JoinedParts> parts;
};

class PackedPart : public Part {
protected:
  PackedPart(Packer &packer, const Aligner &aligner, Val task)
      : packer(packer), layout(packer.layout), aligner(aligner), block(aligner.block), task(task),
        numRows(aligner.lastRow - aligner.firstRow + 1),
        tensor(Handle::create(packer.shape, layout.numBuffers())) {}

  Packer &packer;
  const Layout &layout;
  const Aligner &aligner;
  const KeyBlock &block;
  Val task, numRows;
  Handle tensor;
};

/// Gathers the used lanes of a block, and then joins the equal neighbours among them.
class RunsPart : public PackedPart {
public:
  RunsPart(Packer &packer, const Aligner &aligner, Val task)
      : PackedPart(packer, aligner, task),
        joiner(tensor, layout, packer.isFlat ? packer.shape.front() : block.extent,
               packer.sweep.itemSize, packer.isFlat ? 1 : numRows, aligner.mostRuns()),
        ends(BufferRef::onStack(intType(packer.isFlat             ? 64
                                        : layout.crdWidth() <= 16 ? 16
                                                                  : 32),
                                aligner.mostInBlock())),
        values(BufferRef::onStack(layout.elementType(), aligner.mostInBlock())) {}

  void beginBlock() override { count = 0; }

  void add(const Runs &runs, const Streams &streams) override {
    storeSet(ends + count,
             packer.isFlat ? toIndex(runs.rows) * block.extent + toIndex(runs.ends) : runs.ends,
             runs.isUsed);
    storeSet(values + count, lanesOf(streams, packer.stream), runs.isUsed);
    count += countLanes(runs.isUsed);
  }

  void addItems(const BufferRef &itemEnds, const Items &items, Val number) override {
    joiner.append(itemEnds, block.base, items.at(packer.stream), number, /*isPadded=*/true);
  }

  void endBlock() override {
    Val base = packer.isFlat ? block.row * block.extent + block.base : block.base;
    joiner.append(ends, base, values, count, /*isPadded=*/true);
  }

  void finish() override {
    joiner.finish();
    packer.parts->add(task, tensor);
  }

private:
  RunJoiner joiner;
  BufferRef ends, values;
  Var count{0};
};

class EntriesPart : public PackedPart {
public:
  EntriesPart(Packer &packer, const Aligner &aligner, Val task)
      : PackedPart(packer, aligner, task),
        pos(tensor.resize(0, layout.bufferElement(BufferKind::Pos), numRows + 1)),
        rows(BufferRef::onStack(intType(32), aligner.mostInBlock())),
        columns(tensor, aligner.mostRuns() + target().wordLanes()) {
    columns.add(1, layout.bufferElement(BufferKind::Crd));
    columns.add(2, layout.elementType());
    pos.fillMany(numRows + 1, 0);
  }

  void beginBlock() override { before = entries; }

  void add(const Runs &stored, const Streams &streams) override {
    Val values = lanesOf(streams, packer.stream);
    Val isKept = stored.isUsed & differs(values, packer.fill.first);
    storeSet(columns[0] + entries, stored.ends, isKept, block.base - 1);
    storeSet(columns[1] + entries, values, isKept);
    storeSet(rows + (entries - before), stored.rows, isKept);
    entries += countLanes(isKept);
  }

  /// A row ends after its last entry, and an empty one where the row before it does.
  void endBlock() override {
    BufferRef rowEnds = pos + (block.row - aligner.firstRow + 1);
    loop(before, entries, [&](Val entry) { rowEnds.store(rows.index(entry - before), entry + 1); });
    Var end(before);
    loop(0, block.limitRow - block.row + 1, [&](Val row) {
      end = max(end, rowEnds.index(row));
      rowEnds.store(row, end);
    });
  }

  void finish() override {
    checkPosWidth(layout, entries);
    columns.trim(entries);
    packer.fill.storeIn(tensor, layout);
    packer.parts->add(task, tensor);
  }

private:
  BufferRef pos, rows;
  Columns columns;
  Var entries{0};
  Val before;
};

std::unique_ptr<Part> Packer::open(const Aligner &aligner, Val task) {
  if (layout.hasFill())
    return std::make_unique<EntriesPart>(*this, aligner, task);
  return std::make_unique<RunsPart>(*this, aligner, task);
}

} // namespace

std::unique_ptr<Consumer> makeConsumer(const OpenSweep &sweep, StreamPackOp op) {
  return std::make_unique<Packer>(sweep, op);
}

} // namespace fillz::lowering
