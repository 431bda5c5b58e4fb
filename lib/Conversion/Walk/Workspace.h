#ifndef FILLZ_LIB_CONVERSION_WALK_WORKSPACE_H
#define FILLZ_LIB_CONVERSION_WALK_WORKSPACE_H

#include "Levels/Output.h"
#include "Walk/Elements.h"

namespace fillz::lowering {

/// A dense row that gathers a fiber of a compressed result whose values arrive out of order. It
/// notes which blocks change, so that a row costs what its values do, and not its extent.
class Workspace {
public:
  explicit Workspace(const Elements &elements);

  /// Runs the reduced loops below `iteration`, and passes on the row.
  void writeRow(const Iteration &iteration, LevelWriter &writer);
  void storeRow(const Iteration &iteration, const BufferRef &to);
  void release() const { memory.release(); }

private:
  static constexpr int blockBits = 6;

  void gather(const Iteration &iteration, bool notesBlocks);
  void touch(Range range);

  const Elements &elements;
  const OpenNest &nest;
  Val extent;
  Handle memory;
  llvm::SmallVector<BufferRef> rows;
  BufferRef isTouched, touched, order;
  Var numTouched{0};
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_WORKSPACE_H
