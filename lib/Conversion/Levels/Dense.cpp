// Dense levels: one span, and no buffers.

#include "Levels/Formats.h"
#include "Levels/Output.h"

namespace fillz::lowering {
namespace {

class DenseReader : public LevelReader {
public:
  using LevelReader::LevelReader;

  Fiber open(const Position &parent) const override { return {parent.index * extent, {}}; }
  Val seek(const Fiber &, Val entry, Val) const override { return entry; }
  Val advance(const Fiber &, Val entry, Val) const override { return entry; }

  Segment segment(const Fiber &fiber, Val, Val coordinate) const override {
    return {0, extent, {fiber.begin + coordinate, {}, true}, true};
  }
};

/// A leaf only in a dense vector whose length is not known beforehand.
class DenseWriter : public LevelWriter {
public:
  DenseWriter(Output &output, unsigned level) : LevelWriter(output, level) {
    if (isLeaf())
      addValues(rows);
  }

  Val addChild(Val begin, Val, Action write) override {
    write();
    return begin + 1;
  }

  BufferRef items() const override { return rows[0]; }

  void commit(const BufferRef &source, const Group &group) override {
    Val length = group.end - group.begin;
    rows.reserve(entries + length);
    (items() + entries).copyFrom(source, group.period);
    (items() + entries).tile(group.period, length);
    entries += length;
  }

  void addRun(Val value, Val begin, Val end) override {
    rows.reserve(entries + (end - begin));
    (items() + entries).fill(end - begin, value);
    entries += end - begin;
  }

  Val repeats(const Mark &, const Mark &) const override { return true; }
};

} // namespace

LevelFormat denseFormat() { return LevelFormat::from<DenseReader, DenseWriter>(); }

} // namespace fillz::lowering
