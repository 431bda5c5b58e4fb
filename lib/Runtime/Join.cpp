// Puts together the parts of a result that parallel tasks make. Each is copied as soon as those
// before it are, while it is still in the cache and the other threads compute.

#include "Call.h"
#include "Fillz/Support/Interruption.h"
#include "Storage.h"
#include "Widths.h"

#include <algorithm>
#include <cstring>
#include <thread>

namespace fillz {
namespace {

class Joiner {
public:
  Joiner(Context &context, FillzJoin &state, int64_t count, const char *layout)
      : context(context), state(state), count(count),
        format(Format::fromLayout(layout, valueBytes)) {}

  void append(FillzTensor &part) {
    if (!state.whole) {
      state.whole = createTemporary(context, format.rank(), format.bufferCount());
      std::ranges::copy(part.shape(), state.whole->shape().begin());
      if (format.hasFill())
        state.whole->buffers().back() = part.buffers().back();
    }
    if (format.level(0) == LevelType::Rle)
      continueVector(part);
    else
      for (unsigned level = 0; level < format.rank(); ++level)
        appendLevel(part, level);
    appendBuffer(part, format.valuesIndex());
    if (state.joined + 1 == count)
      for (unsigned buffer = 0; buffer <= format.valuesIndex(); ++buffer)
        whole(buffer).resize(state.entries[buffer], bytesOf(buffer));
  }

private:
  Buffer &whole(unsigned buffer) const { return state.whole->buffers()[buffer]; }
  size_t bytesOf(unsigned buffer) const { return format.entryBytes(buffer, valueBytes); }

  void checkPosition(uint64_t position) const {
    if (!fitsWidth(position, format.posWidth()))
      throw Error(ErrorKind::Overflow,
                  "a result has " + std::to_string(position) +
                      " entries, too many for posWidth = " + std::to_string(format.posWidth()));
  }

  /// Expects the parts to come to be like those so far, within a bound on what that could waste.
  void reserve(unsigned buffer, size_t entries) {
    size_t needed = entries * bytesOf(buffer);
    if (needed <= whole(buffer).size())
      return;
    constexpr size_t affordable = size_t{64} << 20;
    size_t expected = needed + needed / (state.joined + 1) * (count - state.joined - 1) * 9 / 8;
    size_t bytes = std::min(expected, std::max(2 * needed, affordable));
    whole(buffer).resize(bytes / bytesOf(buffer), bytesOf(buffer));
  }

  /// Leaves out the part's first `skipped` entries, and adds `addend` to the others.
  void appendBuffer(FillzTensor &part, unsigned buffer, size_t skipped = 0, uint64_t addend = 0) {
    size_t bytes = bytesOf(buffer), added = part.buffers()[buffer].size() / bytes - skipped;
    reserve(buffer, state.entries[buffer] + added);
    const std::byte *from = part.buffers()[buffer].data() + skipped * bytes;
    std::byte *to = whole(buffer).mutableData() + state.entries[buffer] * bytes;
    state.entries[buffer] += added;
    if (addend == 0) {
      copyInPieces(from, added * bytes, to);
      return;
    }
    withWidth(bytes, [&]<typename T>(T) {
      const T *source = reinterpret_cast<const T *>(from);
      auto shift = [offset = static_cast<T>(addend)](T entry) -> T { return entry + offset; };
      forEachPiece(added, [&](size_t begin, size_t end) {
        std::transform(source + begin, source + end, reinterpret_cast<T *>(to) + begin, shift);
      });
    });
  }

  void appendLevel(FillzTensor &part, unsigned level) {
    if (format.level(level) == LevelType::Dense)
      return;
    unsigned crd = format.bufferIndex(level, BufferKind::Crd);
    if (!isSingleton(format.level(level)))
      appendBuffer(part, format.bufferIndex(level, BufferKind::Pos), state.joined > 0,
                   state.entries[crd]);
    appendBuffer(part, crd);
    checkPosition(state.entries[crd]);
  }

  void continueVector(FillzTensor &part) {
    constexpr unsigned pos = 0, crd = 1, values = 2;
    const Buffer &next = part.buffers()[values];
    int64_t runs = state.entries[values];
    if (runs > 0 && !next.empty() &&
        std::memcmp(whole(values).data() + (runs - 1) * valueBytes, next.data(), valueBytes) == 0)
      state.entries[crd] = state.entries[values] = runs - 1;
    appendBuffer(part, crd);
    checkPosition(state.entries[crd]);
    if (state.joined == 0)
      appendBuffer(part, pos);
    whole(pos).setEntry(1, bytesOf(pos), state.entries[crd]);
  }

  Context &context;
  FillzJoin &state;
  int64_t count;
  size_t valueBytes = 0;
  Format format;
};

/// Held only to look at the list of parts, never while one is copied.
class ListLock {
public:
  explicit ListLock(FillzJoin &state) : isLocked(state.isLocked) {
    while (isLocked.exchange(1, std::memory_order_acquire) != 0)
      std::this_thread::yield();
  }
  ~ListLock() { isLocked.store(0, std::memory_order_release); }

private:
  std::atomic_ref<int64_t> isLocked;
};

} // namespace
} // namespace fillz

void fillz_rt_join(FillzContext *context, FillzJoin *state, int64_t task, int64_t count,
                   FillzTensor *part, const char *layout) {
  using namespace fillz;
  if (count == 1) {
    state->whole = part;
    return;
  }
  {
    // The thread that brings the next part joins it, and those that wait behind it.
    ListLock lock(*state);
    state->parts[task] = part;
    if (task != state->joined)
      return;
  }
  while (part) {
    forKernel(context, [&] { Joiner(*context, *state, count, layout).append(*part); });
    fillz_rt_release(context, part);
    ListLock lock(*state);
    part = ++state->joined < count ? state->parts[state->joined] : nullptr;
  }
}
