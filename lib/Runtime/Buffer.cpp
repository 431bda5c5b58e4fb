#include "Fillz/Runtime/Buffer.h"

#include "Block.h"
#include "Fillz/Support/Error.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"

#include <algorithm>
#include <cstring>

namespace fillz {

alignas(64) std::byte Buffer::nothing[64];

static size_t totalBytes(int64_t count, size_t entryBytes) {
  constexpr size_t addressable = size_t{1} << 60;
  size_t bytes = 0;
  if (count < 0 || __builtin_mul_overflow(static_cast<size_t>(count), entryBytes, &bytes) ||
      bytes > addressable)
    throw Error(ErrorKind::Memory, "out of memory: a buffer would exceed the address space");
  return bytes;
}

Buffer::Buffer(const Buffer &other) : block(other.block), begin(other.begin), bytes(other.bytes) {
  if (block)
    block->references.fetch_add(1, std::memory_order_relaxed);
}

void Buffer::release() {
  if (block->references.load(std::memory_order_acquire) == 1 ||
      block->references.fetch_sub(1, std::memory_order_acq_rel) == 1)
    freeBlock(block);
}

Buffer Buffer::allocate(int64_t count, size_t entryBytes) {
  Buffer buffer;
  if (size_t size = totalBytes(count, entryBytes)) {
    buffer.block = allocateBlock(size);
    buffer.begin = buffer.block->data;
    buffer.bytes = size;
  }
  return buffer;
}

Buffer Buffer::copy(const void *data, size_t bytes) {
  Buffer buffer = allocate(1, bytes);
  copyInPieces(static_cast<const std::byte *>(data), bytes, buffer.begin);
  return buffer;
}

Buffer Buffer::borrow(const void *data, size_t bytes) {
  if (bytes == 0 || usesGuardPages())
    return copy(data, bytes);
  Buffer buffer;
  buffer.begin = static_cast<std::byte *>(const_cast<void *>(data));
  buffer.bytes = bytes;
  return buffer;
}

Buffer Buffer::adopt(const void *data, size_t bytes, std::shared_ptr<const void> owner) {
  Buffer buffer = borrow(data, bytes);
  if (buffer.isBorrowed())
    buffer.block = new Block{.kind = Block::Kind::Foreign, .owner = std::move(owner)};
  return buffer;
}

uint64_t Buffer::entry(size_t index, size_t entryBytes) const {
  return withWidth(entryBytes, [&]<typename T>(T) -> uint64_t { return as<T>()[index]; });
}

void Buffer::setEntry(size_t index, size_t entryBytes, uint64_t value) {
  withWidth(entryBytes, [&]<typename T>(T) { asMutable<T>()[index] = static_cast<T>(value); });
}

bool Buffer::isWritable() const {
  if (!block)
    return bytes == 0;
  return block->kind != Block::Kind::Foreign &&
         block->references.load(std::memory_order_acquire) == 1;
}

bool Buffer::hasSameBytes(const Buffer &other) const {
  return bytes == other.bytes && std::memcmp(begin, other.begin, bytes) == 0;
}

void Buffer::resize(int64_t count, size_t entryBytes) {
  size_t size = totalBytes(count, entryBytes);
  if (block && isWritable()) {
    block = resizeBlock(block, bytes, size);
    begin = block->data;
    bytes = size;
    return;
  }
  Buffer fresh = allocate(1, size);
  copyInPieces(begin, std::min(bytes, size), fresh.begin);
  swap(fresh);
}

} // namespace fillz
