// Puts together the parts of a result that parallel tasks make. Each is copied as soon as those
// before it are, while it is still in the cache and the other threads compute.

#include "Call.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"
#include "Storage.h"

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
    const Buffer &values = part.buffers()[format.valuesIndex()];
    int64_t &held = state.entries[format.valuesIndex()];
    bool continuesFiber = format.level(0) != LevelType::Dense;
    bool continuesRun = continuesFiber && held > 0 && !values.empty() &&
                        std::memcmp(valueAt(held - 1), values.data(), valueBytes) == 0;
    for (unsigned number = 0; number < format.rank(); ++number) {
      Level level(*this, part, number);
      level.continuesFiber = continuesFiber;
      level.continuesRun = continuesRun;
      level.part.format.storage->join(level);
    }
    held -= continuesRun;
    reserve(format.valuesIndex(), held + values.size() / valueBytes);
    copyInPieces(values.data(), values.size(), valueAt(held));
    held += values.size() / valueBytes;
    if (state.joined + 1 == count)
      for (unsigned buffer = 0; buffer <= format.valuesIndex(); ++buffer)
        whole(buffer).resize(state.entries[buffer], bytesOf(buffer));
  }

private:
  class Level : public GrowingLevel {
  public:
    Level(Joiner &joiner, FillzTensor &part, unsigned number)
        : GrowingLevel(StoredLevel::of(joiner.format, number, part.shape(), part.buffers())),
          joiner(joiner), first(joiner.format.firstBufferOf(number)) {}

    int64_t &size(unsigned buffer) override { return joiner.state.entries[first + buffer]; }
    Buffer &reserve(unsigned buffer, size_t entries) override {
      return joiner.reserve(first + buffer, entries);
    }
    void checkPosition(uint64_t position) const override {
      if (unsigned width = joiner.format.posWidth(); !fitsWidth(position, width))
        throw Error(ErrorKind::Overflow,
                    "a result has " + std::to_string(position) +
                        " entries, too many for posWidth = " + std::to_string(width));
    }

  private:
    Joiner &joiner;
    unsigned first;
  };

  Buffer &whole(unsigned buffer) const { return state.whole->buffers()[buffer]; }
  size_t bytesOf(unsigned buffer) const { return format.entryBytes(buffer, valueBytes); }
  std::byte *valueAt(int64_t index) const {
    return whole(format.valuesIndex()).mutableData() + index * valueBytes;
  }

  /// Expects the parts to come to be like those so far, within a bound on what that could waste.
  Buffer &reserve(unsigned buffer, size_t entries) {
    size_t needed = entries * bytesOf(buffer);
    if (needed <= whole(buffer).size())
      return whole(buffer);
    constexpr size_t affordable = size_t{64} << 20;
    size_t expected = needed + needed / (state.joined + 1) * (count - state.joined - 1) * 9 / 8;
    size_t bytes = std::min(expected, std::max(2 * needed, affordable));
    whole(buffer).resize(bytes / bytesOf(buffer), bytesOf(buffer));
    return whole(buffer);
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
