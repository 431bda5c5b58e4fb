// The memory of a host program, which a kernel reads and writes in place where it can.

#ifndef FILLZ_LIB_RUNTIME_MEMREF_H
#define FILLZ_LIB_RUNTIME_MEMREF_H

#include "Fillz/Runtime/Buffer.h"
#include "Fillz/Runtime/Format.h"
#include "Fillz/Runtime/HostSupport.h"

#include <vector>

namespace fillz {

class Memref {
public:
  explicit Memref(const FillzHostValue &value);

  Shape shape() const { return extents; }
  std::byte *data() const { return first; }
  /// The size of the elements, without the gaps between them.
  size_t bytes() const { return totalBytes; }
  /// Whether the elements lie in row-major order, with no gaps.
  bool isContiguous() const { return outerRank == 0; }
  bool mayOverlap(const Memref &other) const;

  /// The elements in row-major order, borrowed if they are contiguous.
  Buffer read() const;
  void write(const Buffer &values) const;

private:
  /// Calls `visit` with the start of each piece, in row-major order.
  template <typename Visit>
  void forEachPiece(size_t dim, std::byte *start, Visit &&visit) const;

  std::byte *first;
  int64_t elementBytes;
  Shape extents, strides;
  size_t totalBytes;
  /// The dimensions from `outerRank` on are contiguous, and make up one piece.
  size_t outerRank, pieceBytes;
};

/// Lends a kernel the memrefs that its dense results must end in. The kernel does not say which of
/// its tensors will be a result, so the first of the right size gets one. A wrong guess costs a
/// copy.
class Destinations {
public:
  void add(const Memref &memref) { loans.push_back({memref, {}}); }

  /// A destination of that size that no buffer uses, or else an empty buffer.
  Buffer lend(size_t bytes);
  bool holds(const Buffer &buffer) const;

private:
  struct Loan {
    Memref memref;
    /// Lives as long as the buffer that was lent.
    std::weak_ptr<const void> borrower;
  };
  std::vector<Loan> loans;
};

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_MEMREF_H
