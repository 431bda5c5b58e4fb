// The memory behind buffers. Small blocks come from malloc. Large ones are mapped, and rest in a
// bounded pool when freed, because faulting in fresh pages can cost more than the kernel does.

#ifndef FILLZ_LIB_RUNTIME_BLOCK_H
#define FILLZ_LIB_RUNTIME_BLOCK_H

#include <atomic>
#include <cstddef>
#include <memory>

namespace fillz {

struct alignas(16) Block {
  enum class Kind : uint8_t { Heap, Mapped, Guarded, Foreign };

  std::atomic<int64_t> references = 1;
  std::byte *data = nullptr;
  size_t capacity = 0;
  Kind kind = Kind::Heap;
  /// Keeps foreign memory alive.
  std::shared_ptr<const void> owner;
};

/// With FILLZ_GUARD_PAGES=1, an inaccessible page follows the last byte of every buffer, fresh
/// memory holds junk, and a buffer moves whenever it is resized. Sanitizers do not see into
/// generated code; this does.
bool usesGuardPages();

/// A block of at least `bytes`, or a `Memory` error.
Block *allocateBlock(size_t bytes);
void freeBlock(Block *block);

/// Makes an unshared block of ours, of which `used` bytes matter, fit `bytes`.
Block *resizeBlock(Block *block, size_t used, size_t bytes);

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_BLOCK_H
