#ifndef FILLZ_RUNTIME_BUFFER_H
#define FILLZ_RUNTIME_BUFFER_H

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

namespace fillz {

struct Block;

/// Bytes that copies of the buffer share by counting references. Only the sole holder may write.
/// Whatever allocates throws a `Memory` error if the machine cannot hold the bytes.
class Buffer {
public:
  Buffer() = default;
  Buffer(const Buffer &other);
  Buffer(Buffer &&other) noexcept { swap(other); }
  Buffer &operator=(Buffer other) noexcept {
    swap(other);
    return *this;
  }
  ~Buffer() {
    if (block)
      release();
  }

  /// Uninitialised memory for `count` entries.
  static Buffer allocate(int64_t count, size_t entryBytes = 1);
  static Buffer copy(const void *data, size_t bytes);

  /// The caller's memory, aligned for its entries, which must outlive every copy of the buffer.
  /// No result of a kernel refers to it.
  static Buffer borrow(const void *data, size_t bytes);

  /// Memory, aligned for its entries, that stays unchanged while `owner` lives. Results may share
  /// it, and any thread may drop the last reference.
  static Buffer adopt(const void *data, size_t bytes, std::shared_ptr<const void> owner);

  const std::byte *data() const { return begin; }
  std::byte *mutableData() { return begin; }
  size_t size() const { return bytes; }
  bool empty() const { return bytes == 0; }

  template <typename T>
  std::span<const T> as() const {
    return {reinterpret_cast<const T *>(begin), bytes / sizeof(T)};
  }
  template <typename T>
  std::span<T> asMutable() {
    return {reinterpret_cast<T *>(begin), bytes / sizeof(T)};
  }

  /// Entry `index` of a buffer of unsigned integers of `entryBytes` each.
  uint64_t entry(size_t index, size_t entryBytes) const;
  void setEntry(size_t index, size_t entryBytes, uint64_t value);

  bool isBorrowed() const { return !block && bytes != 0; }
  /// Whether nothing else can see the bytes.
  bool isWritable() const;
  bool hasSameBytes(const Buffer &other) const;

  /// Keeps the content, and leaves the buffer writable. The data may move.
  void resize(int64_t count, size_t entryBytes = 1);

private:
  void swap(Buffer &other) noexcept {
    std::swap(block, other.block);
    std::swap(begin, other.begin);
    std::swap(bytes, other.bytes);
  }
  void release();

  /// What an empty buffer points at, since kernels may read its first 16 bytes.
  alignas(64) static std::byte nothing[64];

  Block *block = nullptr;
  std::byte *begin = nothing;
  size_t bytes = 0;
};

/// The bytes that all live buffers occupy, without the bounded pool of free ones.
size_t bytesInUse();

/// Makes allocations fail that would take `bytesInUse` past `bytes`. SIZE_MAX lifts the limit.
void setMemoryLimit(size_t bytes);

/// For tests: makes one allocation fail after `successes` more have succeeded. -1 disarms it.
void failAllocationAfter(int64_t successes);

} // namespace fillz

#endif // FILLZ_RUNTIME_BUFFER_H
