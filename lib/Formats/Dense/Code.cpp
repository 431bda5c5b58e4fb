// Dense levels: one span, and no buffers.

#include "Levels/LevelCode.h"
#include "Levels/Output.h"

namespace fillz::lowering {
namespace {

class DenseReader : public LevelReader {
public:
  using LevelReader::LevelReader;

  Fiber open(const Position &parent) const override { return {parent.index * extent, {}}; }

  LevelSegment segment(const Fiber &fiber, Val, Val coordinate) const override {
    return {0, extent, {fiber.begin + coordinate, {}, true}, true};
  }
};

/// A dense level is the leaf only of a dense vector whose length is not known beforehand.
class DenseWriter : public LevelWriter {
public:
  DenseWriter(Output &output, unsigned level)
      : LevelWriter(output, level), rows(output.tensor, output.expectedEntries(level)) {
    if (isLeaf())
      addValues(rows);
  }

  void finish() override { rows.trim(entries); }

  Val addChild(Val begin, Val, Action write) override {
    write();
    return begin + 1;
  }

  BufferRef items() const override { return rows[0]; }

  void commit(const BufferRef &source, const Pattern &pattern) override {
    Val length = pattern.end - pattern.begin;
    rows.reserve(entries + length);
    (items() + entries).copyFrom(source, pattern.period);
    (items() + entries).tile(pattern.period, length);
    entries += length;
  }

  void addRun(Val value, Val begin, Val end) override {
    rows.reserve(entries + (end - begin));
    (items() + entries).fillMany(end - begin, value);
    entries += end - begin;
  }

  Val repeats(const Mark &, const Mark &) const override { return true; }

private:
  Columns rows;
};

} // namespace

LevelCode codeOfDense() { return LevelCode::from<DenseReader, DenseWriter>(); }

} // namespace fillz::lowering
