#ifndef FILLZ_DIALECT_LAYOUT_H
#define FILLZ_DIALECT_LAYOUT_H

#include "Fillz/Dialect/Fillz.h"
#include "Fillz/Runtime/Format.h"

namespace fillz {

/// Whether tensors can hold elements of this type.
bool isSupportedElement(mlir::Type type);

/// The bytes that an element takes in a buffer.
unsigned storedBytes(mlir::Type type);

/// The zero of an element type, in the form that a fill has.
mlir::Attribute zeroAttr(mlir::Type type);

/// The `Format` of a tensor type, with what only the type knows: its elements and its fill. A type
/// with no encoding has dense levels in row-major order. The rank must be at most `maxRank`.
class Layout : public Format {
public:
  explicit Layout(mlir::Type tensorType);
  explicit Layout(mlir::Value tensor) : Layout(tensor.getType()) {}

  mlir::RankedTensorType type() const { return tensorType; }
  mlir::Type elementType() const { return tensorType.getElementType(); }

  bool hasDynamicFill() const;
  /// The values of the fill; none if it is dynamic or the tensor has no fill.
  llvm::SmallVector<mlir::Attribute> staticFill() const;

  /// The type of the entries of a buffer, by its number or its kind.
  mlir::Type bufferElement(unsigned buffer) const;
  mlir::Type bufferElement(BufferKind kind) const;
  /// The element types of the buffers, without a static fill.
  llvm::SmallVector<mlir::Type> carriedBuffers() const;

  /// Whether the levels and widths are the same, so that the two can share their structure.
  bool hasSameLevels(const Layout &other) const;

  /// The layout string of the runtime's functions.
  std::string str() const { return layout(storedBytes(elementType())); }

  // The answers of `Format`, in the compiler's containers and shorter words.
  llvm::ArrayRef<LevelType> levels() const { return {Format::levels().data(), rank()}; }
  llvm::ArrayRef<unsigned> dims() const { return levelToDim; }
  unsigned dim(unsigned level) const { return dimension(level); }
  bool isDense() const { return isAllDense(); }
  bool hasLevel(LevelType type) const { return llvm::is_contained(levels(), type); }
  bool isRowsOf(LevelType last) const { return onlyCompressedLevel() && levels().back() == last; }
  unsigned buffer(unsigned level, BufferKind kind) const { return bufferIndex(level, kind); }
  unsigned valuesBuffer() const { return valuesIndex(); }
  unsigned fillBuffer() const { return fillIndex(); }
  unsigned numBuffers() const { return bufferCount(); }

private:
  mlir::RankedTensorType tensorType;
  EncodingAttr encoding;
  llvm::SmallVector<unsigned> levelToDim;
};

} // namespace fillz

#endif // FILLZ_DIALECT_LAYOUT_H
