#ifndef FILLZ_LIB_CONVERSION_LEVELS_OPERAND_H
#define FILLZ_LIB_CONVERSION_LEVELS_OPERAND_H

#include "Levels/Fill.h"
#include "Levels/LevelReader.h"

namespace fillz::lowering {

/// The extents of a tensor's dimensions, as constants where its type has them.
Vals extentsOf(Handle tensor, const Layout &layout);

/// A tensor that is open for reading.
class Operand {
public:
  explicit Operand(mlir::Value tensor) : Operand(Handle::of(tensor), Layout(tensor)) {}
  Operand(Handle tensor, const Layout &layout);

  const LevelReader &level(unsigned level) const { return *levels[level]; }
  /// For a level that has gaps or stores ends.
  const ListReader &list(unsigned number) const {
    return static_cast<const ListReader &>(level(number));
  }
  /// The number of values in a child of the last compressed level.
  Val itemSize() const;
  Val numValues() const { return tensor.size(layout.valuesBuffer(), layout.elementType()); }

  static Position root() { return {0, {}, true}; }
  /// Finds a child by its coordinate, in logarithmic time.
  Position child(unsigned level, const Position &parent, Val coordinate) const;
  /// The value at a position of the last level, whose coordinate picks among a region of fills.
  Val valueAt(const Position &position, Val coordinate) const;
  /// The indices must be in range.
  Val element(llvm::ArrayRef<Val> indices) const;
  Val contains(llvm::ArrayRef<Val> indices) const;
  /// Fails the kernel unless the tensor contains the indices.
  void checkIndices(llvm::ArrayRef<Val> indices) const;

  Handle tensor;
  Layout layout;
  Vals shape;
  BufferRef values;
  Fill fill;

private:
  llvm::SmallVector<std::unique_ptr<LevelReader>> levels;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_OPERAND_H
