#ifndef FILLZ_DIALECT_LAYOUT_H
#define FILLZ_DIALECT_LAYOUT_H

#include "Fillz/Dialect/Fillz.h"

namespace fillz {

/// Whether tensors can hold elements of this type.
bool isSupportedElement(mlir::Type type);

/// The bytes that an element takes in a buffer.
unsigned storedBytes(mlir::Type type);

/// The zero of an element type, in the form that a fill has.
mlir::Attribute zeroAttr(mlir::Type type);

/// How a tensor type is stored. A type with no encoding has dense levels in row-major order.
class Layout {
public:
  explicit Layout(mlir::Type tensorType);
  explicit Layout(mlir::Value tensor) : Layout(tensor.getType()) {}

  mlir::RankedTensorType type() const { return tensorType; }
  mlir::Type elementType() const { return tensorType.getElementType(); }
  unsigned rank() const { return levelTypes.size(); }
  llvm::ArrayRef<LevelType> levels() const { return levelTypes; }
  llvm::ArrayRef<unsigned> dims() const { return levelToDim; }
  LevelType level(unsigned level) const { return levelTypes[level]; }
  unsigned dim(unsigned level) const { return levelToDim[level]; }
  unsigned posWidth() const { return encoding ? encoding.getPosWidth() : 64; }
  unsigned crdWidth() const { return encoding ? encoding.getCrdWidth() : 64; }

  /// The first of the dense levels that end the list; the rank if there are none.
  unsigned denseTail() const;
  bool isDense() const { return denseTail() == 0; }
  bool hasLevel(LevelType type) const { return llvm::is_contained(levelTypes, type); }
  bool hasRepeats() const { return hasLevel(LevelType::Rle) || hasLevel(LevelType::Lz77); }
  /// Whether the last level is of this type and all others are dense.
  bool isRowsOf(LevelType last) const;

  bool hasFill() const { return llvm::any_of(levelTypes, isSparse); }
  bool hasDynamicFill() const;
  /// The values of the fill; none if it is dynamic or the tensor has no fill.
  llvm::SmallVector<mlir::Attribute> staticFill() const;

  unsigned buffer(unsigned level, BufferKind kind) const;
  unsigned valuesBuffer() const { return firstBufferOf(rank()); }
  unsigned fillBuffer() const { return valuesBuffer() + 1; }
  unsigned numBuffers() const { return valuesBuffer() + 1 + hasFill(); }
  mlir::Type bufferElement(BufferKind kind) const;
  /// The element types of the buffers, without a static fill.
  llvm::SmallVector<mlir::Type> carriedBuffers() const;

  /// Whether the levels and widths are the same, so that the two can share their structure.
  bool hasSameLevels(const Layout &other) const;

  /// The layout string of the runtime's functions.
  std::string str() const;

private:
  unsigned firstBufferOf(unsigned level) const;

  mlir::RankedTensorType tensorType;
  EncodingAttr encoding;
  llvm::SmallVector<LevelType> levelTypes;
  llvm::SmallVector<unsigned> levelToDim;
};

} // namespace fillz

#endif // FILLZ_DIALECT_LAYOUT_H
