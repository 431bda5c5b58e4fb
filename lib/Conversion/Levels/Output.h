#ifndef FILLZ_LIB_CONVERSION_LEVELS_OUTPUT_H
#define FILLZ_LIB_CONVERSION_LEVELS_OUTPUT_H

#include "Levels/Fill.h"
#include "Levels/LevelWriter.h"

namespace fillz::lowering {

constexpr llvm::StringLiteral vectorTooLong = "a vector's length does not fit 64 bits";

/// These two fail the kernel if a result outgrows the widths of its type.
void checkPosWidth(const Layout &layout, Val position);
void checkCrdWidth(const Layout &layout, llvm::ArrayRef<Val> shape);

/// A mark for each level below some level, down to the leaf.
using Marks = llvm::SmallVector<Mark>;

/// A tensor that is compressed as it is written.
class Output {
public:
  /// The output takes `firstExtent` coordinates of the first level: all, or a task's share.
  Output(const Layout &layout, llvm::ArrayRef<Val> shape, const Fill &fill, Val firstExtent,
         Val expectedItems);

  /// A whole tensor in which every element has the same value.
  static Handle uniform(const Layout &layout, llvm::ArrayRef<Val> shape, const Fill &fill,
                        Val value);

  unsigned leafLevel() const { return std::max(layout.denseTail(), 1U) - 1; }
  bool hasScalarItems() const { return leafLevel() + 1 == layout.rank(); }
  LevelWriter &level(unsigned level) { return *levels[level]; }
  LevelWriter &leaf() const { return *levels.back(); }
  Val extent(unsigned level) const { return shape[layout.dim(level)]; }
  Handle finish();

  // What the writers of the levels need from each other.

  /// Whether the number of a level's fibers is known from the start.
  bool knowsFibers(unsigned level) const;
  Val expectedFibers(unsigned level) const;
  /// Over all fibers, or 0 if their number is not known.
  Val expectedCoordinates(unsigned level) const;
  Val expectedEntries(unsigned level) const;
  BufferRef stagingArea(Val items);

  Marks marksBelow(unsigned level) const;
  void rewindBelow(unsigned level, const Marks &marks);
  /// Whether all that was written below a level since `marks` could be a gap instead.
  Val holdsOnlyFill(unsigned level, const Marks &marks) const;
  /// The same for values that start a fiber of the last level.
  Val isFill(const BufferRef &values, Val count) const;
  /// Writes a child of `level`, and takes it back if it equals the one before. Says whether it did.
  Val writeUnlessRepeated(unsigned level, Val hasPrevious, Action write);

  const Layout layout;
  const Vals shape;
  const Fill fill;
  const Handle tensor;
  Val itemSize = 1;

private:
  /// Gives every element the same value, from a level down.
  void writeUniform(Val value, unsigned level);

  Val firstExtent, expectedItems;
  Handle scratch;
  Columns staging;
  llvm::SmallVector<std::unique_ptr<LevelWriter>> levels;
  /// For each level that repeats children: the marks from before its last child, flattened.
  llvm::SmallVector<std::unique_ptr<std::deque<Var>>> lastChild;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_OUTPUT_H
