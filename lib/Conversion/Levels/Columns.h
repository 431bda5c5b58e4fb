#ifndef FILLZ_LIB_CONVERSION_LEVELS_COLUMNS_H
#define FILLZ_LIB_CONVERSION_LEVELS_COLUMNS_H

#include "Emit/Runtime.h"

#include <deque>

namespace fillz::lowering {

/// Buffers of one tensor that grow together, so that one comparison makes room in all of them.
class Columns {
public:
  explicit Columns(Handle tensor, Val initialCapacity = 0)
      : tensor(tensor), capacity(initialCapacity) {}

  /// Adds a buffer in which each row takes `perRow` elements.
  void add(unsigned buffer, mlir::Type element, Val perRow = 1);
  /// Valid until the next `reserve`.
  BufferRef operator[](unsigned column) const;
  void reserve(Val rows);
  void trim(Val rows);

private:
  struct Column {
    unsigned buffer;
    mlir::Type element;
    Val perRow;
  };

  Val allocate(const Column &column, Val rows) const;

  Handle tensor;
  Var capacity;
  llvm::SmallVector<Column> columns;
  std::deque<Var> memory;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_COLUMNS_H
