#include "Levels/Columns.h"

namespace fillz::lowering {

Val Columns::allocate(const Column &column, Val rows) const {
  return tensor.resize(column.buffer, column.element, saturatingProduct(rows, column.perRow))
      .memory;
}

void Columns::add(unsigned buffer, mlir::Type element, Val perRow) {
  columns.push_back({buffer, element, perRow});
  memory.emplace_back(allocate(columns.back(), capacity));
}

BufferRef Columns::operator[](unsigned column) const {
  return {memory[column], 0, columns[column].element};
}

void Columns::reserve(Val rows) {
  // Compared as unsigned, so that a count that has overflowed fails to allocate.
  when(rarely(within(capacity, rows)), [&] {
    capacity = select(rows < 0, INT64_MAX, max(rows, capacity * 2));
    for (auto [column, data] : llvm::zip(columns, memory))
      data = allocate(column, capacity);
  });
}

void Columns::trim(Val rows) {
  for (const Column &column : columns)
    allocate(column, rows);
}

} // namespace fillz::lowering
