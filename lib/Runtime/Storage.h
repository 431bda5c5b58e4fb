#ifndef FILLZ_LIB_RUNTIME_STORAGE_H
#define FILLZ_LIB_RUNTIME_STORAGE_H

#include "Fillz/Runtime/Buffer.h"
#include "Fillz/Runtime/Format.h"
#include "Formats/Storage.h"

#include <atomic>

struct FillzContext;

/// A shape and a list of buffers, which follow this header in one allocation.
struct FillzTensor {
  /// With one reference, zero extents and empty buffers.
  static FillzTensor *create(size_t rank, size_t bufferCount);
  void destroy();

  void retain() { references.fetch_add(1, std::memory_order_relaxed); }
  /// Whether that was the last reference.
  bool release() {
    return references.load(std::memory_order_acquire) == 1 ||
           references.fetch_sub(1, std::memory_order_acq_rel) == 1;
  }

  std::span<int64_t> shape() { return {reinterpret_cast<int64_t *>(this + 1), rank}; }
  std::span<fillz::Buffer> buffers() {
    return {reinterpret_cast<fillz::Buffer *>(shape().data() + rank), bufferCount};
  }

  uint32_t rank;
  uint32_t bufferCount;
  std::atomic<int32_t> references = 1;
  bool isExported = false;

  /// The running call that made the tensor, and its list of them. Null outside that call.
  FillzContext *call = nullptr;
  FillzTensor *previous = nullptr;
  FillzTensor *next = nullptr;
};

namespace fillz {

/// Throws a `Value` error unless the buffers are a well-formed tensor.
void validate(const Format &format, Shape shape, std::span<const Buffer> buffers,
              size_t valueBytes);

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_STORAGE_H
