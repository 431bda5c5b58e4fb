#include "Memref.h"

#include "Fillz/Support/Error.h"

#include <algorithm>
#include <cstring>

namespace fillz {

Memref::Memref(const FillzHostValue &value)
    : first(static_cast<std::byte *>(value.data)), elementBytes(value.elementBytes),
      extents(value.layout, value.rank), strides(value.layout + value.rank, value.rank),
      totalBytes(std::ranges::count(extents, 0) == 0 ? elementBytes : 0), outerRank(value.rank),
      pieceBytes(totalBytes) {
  for (int64_t extent : extents)
    if (extent > 0 && __builtin_mul_overflow(totalBytes, extent, &totalBytes))
      throw Error(ErrorKind::Memory,
                  "out of memory: a dense tensor has the shape " + shapeString(extents));
  auto continuesPiece = [&](size_t dim) {
    return totalBytes == 0 || extents[dim] == 1 ||
           size_t(strides[dim]) * elementBytes == pieceBytes;
  };
  while (outerRank > 0 && continuesPiece(outerRank - 1))
    pieceBytes *= extents[--outerRank];
}

bool Memref::mayOverlap(const Memref &other) const {
  auto bounds = [](const Memref &memref) {
    auto low = reinterpret_cast<uintptr_t>(memref.first), high = low + memref.elementBytes;
    for (size_t dim = 0; dim < memref.extents.size(); ++dim)
      (memref.strides[dim] < 0 ? low : high) +=
          uintptr_t(memref.extents[dim] - 1) * memref.strides[dim] * memref.elementBytes;
    return std::pair(low, high);
  };
  auto [low, high] = bounds(*this);
  auto [otherLow, otherHigh] = bounds(other);
  return totalBytes != 0 && other.totalBytes != 0 && low < otherHigh && otherLow < high;
}

template <typename Visit>
void Memref::forEachPiece(size_t dim, std::byte *start, Visit &&visit) const {
  if (dim == outerRank)
    return visit(start);
  for (int64_t index = 0; index < extents[dim]; ++index)
    forEachPiece(dim + 1, start + index * strides[dim] * elementBytes, visit);
}

Buffer Memref::read() const {
  if (isContiguous())
    return Buffer::borrow(first, totalBytes);
  Buffer values = Buffer::allocate(1, totalBytes);
  std::byte *next = values.mutableData();
  forEachPiece(0, first, [&](std::byte *piece) { next = std::copy_n(piece, pieceBytes, next); });
  return values;
}

void Memref::write(const Buffer &values) const {
  const std::byte *next = values.data();
  if (totalBytes != 0 && next != first)
    forEachPiece(0, first, [&](std::byte *piece) {
      std::memcpy(piece, next, pieceBytes);
      next += pieceBytes;
    });
}

Buffer Destinations::lend(size_t bytes) {
  for (Loan &loan : loans)
    if (loan.memref.bytes() == bytes && loan.borrower.expired()) {
      std::shared_ptr<const void> borrower = std::make_shared<bool>();
      loan.borrower = borrower;
      return Buffer::adopt(loan.memref.data(), bytes, std::move(borrower));
    }
  return {};
}

bool Destinations::holds(const Buffer &buffer) const {
  return std::ranges::any_of(loans,
                             [&](const Loan &loan) { return loan.memref.data() == buffer.data(); });
}

} // namespace fillz
