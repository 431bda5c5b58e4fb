#include "Block.h"

#include "Fillz/Runtime/Buffer.h"
#include "Fillz/Support/Error.h"
#include "Machine.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <mutex>

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

namespace fillz {
namespace {

constexpr size_t kibibyte = 1024, mebibyte = 1024 * kibibyte;
constexpr size_t smallestBlock = 16;
constexpr size_t smallestMapped = 64 * kibibyte;
/// From here on, a block changes size by remapping its pages and not by copying them.
constexpr size_t smallestRemapped = 4 * mebibyte;
constexpr size_t largestPooled = 128 * mebibyte;
constexpr size_t poolBytes = 256 * mebibyte;
/// Asking the system how much memory is left takes tens of microseconds, so it happens once for
/// this many freshly mapped bytes.
constexpr size_t bytesBetweenChecks = 64 * mebibyte;

std::atomic<size_t> inUse = 0;
std::atomic<size_t> limit = SIZE_MAX;
std::atomic<int64_t> untilFailure = -1;

[[noreturn]] void failToAllocate(size_t bytes) {
  throw Error(ErrorKind::Memory, "out of memory: cannot allocate " + std::to_string(bytes) +
                                     " bytes beside the " + std::to_string(inUse) + " in use");
}

size_t pageSize() {
  static const size_t size = sysconf(_SC_PAGESIZE);
  return size;
}

size_t roundUp(size_t bytes, size_t step) { return (bytes + step - 1) / step * step; }

/// Eight sizes for each doubling, so that similar results take each other's blocks.
size_t mappedCapacity(size_t bytes) {
  return roundUp(bytes, std::clamp(std::bit_floor(bytes) / 8, pageSize(), 2 * mebibyte));
}

void unmap(Block *block) {
  munmap(block->data, block->capacity);
  delete block;
}

/// Free mapped blocks, the oldest first.
class Pool {
public:
  /// The smallest block of `least` to `most` bytes, the warmest of its equals.
  Block *take(size_t least, size_t most) {
    std::lock_guard lock(mutex);
    size_t best = count;
    for (size_t i = count; i-- > 0 && most >= least;) {
      if (blocks[i]->capacity >= least && blocks[i]->capacity <= most) {
        best = i;
        most = blocks[i]->capacity - 1;
      }
    }
    return best == count ? nullptr : remove(best);
  }

  void give(Block *block) {
    if (block->capacity > largestPooled)
      return unmap(block);
    std::lock_guard lock(mutex);
    while (count == blocks.size() || bytes + block->capacity > poolBytes)
      unmap(remove(0));
    blocks[count++] = block;
    bytes += block->capacity;
  }

  void clear() {
    std::lock_guard lock(mutex);
    while (count != 0)
      unmap(remove(count - 1));
  }

  std::mutex mutex;

private:
  Block *remove(size_t index) {
    Block *block = blocks[index];
    std::copy(blocks.begin() + index + 1, blocks.begin() + count--, blocks.begin() + index);
    bytes -= block->capacity;
    return block;
  }

  std::array<Block *, 256> blocks{};
  size_t count = 0;
  size_t bytes = 0;
};

constinit Pool pool;
[[maybe_unused]] const int poolSurvivesFork = pthread_atfork(
    [] { pool.mutex.lock(); }, [] { pool.mutex.unlock(); }, [] { pool.mutex.unlock(); });

void checkLimits(size_t bytes) {
  bool planted =
      untilFailure.load(std::memory_order_relaxed) >= 0 && untilFailure.fetch_sub(1) == 0;
  if (planted ||
      inUse.load(std::memory_order_relaxed) + bytes > limit.load(std::memory_order_relaxed))
    failToAllocate(bytes);
}

/// Linux maps more than it has, and kills the process that touches it.
void checkMachine(size_t bytes) {
  static std::atomic<size_t> unchecked = 0;
  if (unchecked.fetch_add(bytes) + bytes < bytesBetweenChecks)
    return;
  unchecked = 0;
  auto fits = [&] {
    MemoryState memory = memoryState();
    return bytes + bytesBetweenChecks <= memory.available && inUse + bytes <= memory.total;
  };
  if (fits())
    return;
  pool.clear();
  if (!fits())
    failToAllocate(bytes);
}

std::byte *mapPages(size_t bytes) {
  checkMachine(bytes);
  auto map = [&] {
    return mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  };
  void *pages = map();
  if (pages == MAP_FAILED) {
    pool.clear();
    pages = map();
  }
  if (pages == MAP_FAILED)
    failToAllocate(bytes);
  if (bytes >= smallestRemapped)
    madvise(pages, bytes, MADV_HUGEPAGE);
  return static_cast<std::byte *>(pages);
}

Block *allocateHeap(size_t bytes) {
  size_t capacity = roundUp(std::max(bytes, smallestBlock), smallestBlock);
  void *memory = std::malloc(sizeof(Block) + capacity);
  if (!memory)
    failToAllocate(bytes);
  return new (memory)
      Block{.data = static_cast<std::byte *>(memory) + sizeof(Block), .capacity = capacity};
}

Block *allocateMapped(size_t bytes) {
  if (Block *block = pool.take(bytes, 2 * bytes))
    return block;
  auto block = std::make_unique<Block>();
  block->kind = Block::Kind::Mapped;
  block->capacity = mappedCapacity(bytes);
  block->data = mapPages(block->capacity);
  return block.release();
}

Block *allocateGuarded(size_t bytes) {
  auto block = std::make_unique<Block>();
  block->kind = Block::Kind::Guarded;
  block->capacity = bytes == 0 ? smallestBlock : bytes;
  size_t usable = roundUp(block->capacity, pageSize());
  std::byte *pages = mapPages(usable + pageSize());
  if (mprotect(pages + usable, pageSize(), PROT_NONE) != 0) {
    munmap(pages, usable + pageSize());
    failToAllocate(bytes);
  }
  block->data = pages + usable - block->capacity;
  std::memset(block->data, 0xa5, std::min(block->capacity, mebibyte));
  return block.release();
}

Block *checkOut(Block *block) {
  block->references.store(1, std::memory_order_relaxed);
  inUse.fetch_add(block->capacity, std::memory_order_relaxed);
  return block;
}

Block *moveInto(Block *to, Block *from, size_t bytes) {
  std::memcpy(to->data, from->data, bytes);
  freeBlock(from);
  return to;
}

Block *remap(Block *block, size_t bytes) {
  size_t capacity = mappedCapacity(bytes);
  if (capacity > block->capacity)
    checkMachine(capacity - block->capacity);
  void *pages = mremap(block->data, block->capacity, capacity, MREMAP_MAYMOVE);
  if (pages == MAP_FAILED)
    failToAllocate(bytes);
  inUse += capacity - block->capacity;
  block->data = static_cast<std::byte *>(pages);
  block->capacity = capacity;
  return block;
}

} // namespace

bool usesGuardPages() {
  static const bool enabled = positiveSetting("FILLZ_GUARD_PAGES", 0) != 0;
  return enabled;
}

Block *allocateBlock(size_t bytes) {
  checkLimits(bytes);
  if (usesGuardPages())
    return checkOut(allocateGuarded(bytes));
  return checkOut(bytes < smallestMapped ? allocateHeap(bytes) : allocateMapped(bytes));
}

void freeBlock(Block *block) {
  inUse.fetch_sub(block->capacity, std::memory_order_relaxed);
  switch (block->kind) {
  case Block::Kind::Heap:
    return std::free(block);
  case Block::Kind::Mapped:
    return pool.give(block);
  case Block::Kind::Guarded: {
    size_t usable = roundUp(block->capacity, pageSize());
    munmap(block->data + block->capacity - usable, usable + pageSize());
    break;
  }
  case Block::Kind::Foreign:
    break;
  }
  delete block;
}

Block *resizeBlock(Block *block, size_t used, size_t bytes) {
  constexpr size_t harmlessSlack = 256;
  bool grows = bytes > block->capacity;
  bool wastes = bytes <= used && block->capacity > 2 * bytes + harmlessSlack;
  if (!grows && !wastes && block->kind != Block::Kind::Guarded)
    return block;

  if (block->kind == Block::Kind::Mapped && std::min(block->capacity, bytes) >= smallestRemapped) {
    if (grows) {
      checkLimits(bytes - block->capacity);
      // Any size will do: the buffer may grow further, and is trimmed when it has its final size.
      if (Block *pooled = pool.take(bytes, largestPooled))
        return moveInto(checkOut(pooled), block, used);
    }
    return remap(block, bytes);
  }
  return moveInto(allocateBlock(bytes), block, std::min(used, bytes));
}

size_t bytesInUse() { return inUse; }
void setMemoryLimit(size_t bytes) { limit = bytes; }
void failAllocationAfter(int64_t successes) { untilFailure = successes; }

} // namespace fillz
