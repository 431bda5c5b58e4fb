// Puts tensors end to end by copying their buffers. The parts that parallel tasks make are each
// copied as soon as those before it are, while they are still in the cache.

#include "Call.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"
#include "Slabs.h"
#include "Storage.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <optional>
#include <thread>
#include <vector>

namespace fillz {
namespace {

class Joiner {
public:
  Joiner(FillzJoin &state, int64_t count, const Format &format, size_t valueBytes)
      : state(state), count(count), valueBytes(valueBytes), format(format) {}

  /// `origin` is for a part whose first coordinates do not count from those of the whole.
  void append(Shape shape, std::span<const Buffer> buffers, uint64_t origin = 0) {
    if (format.hasFill())
      state.whole->buffers().back() = buffers.back();
    const Buffer &values = buffers[format.valuesIndex()];
    int64_t &held = state.entries[format.valuesIndex()];
    bool continuesFiber = format.level(0) != LevelType::Dense;
    bool continuesRun = continuesFiber && format.rank() == 1 && !format.hasFill() && held > 0 &&
                        !values.empty() &&
                        std::memcmp(valueAt(held - 1), values.data(), valueBytes) == 0;
    for (unsigned number = 0; number < format.rank(); ++number) {
      Level level(*this, StoredLevel::of(format, number, shape, buffers), number);
      level.continuesFiber = continuesFiber && number == 0;
      level.origin = origin;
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
    Level(Joiner &joiner, const StoredLevel &part, unsigned number)
        : GrowingLevel(part), joiner(joiner), first(joiner.format.firstBufferOf(number)) {}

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

  /// Grows a buffer as if the remaining parts will be as large as those so far, but bounds the
  /// waste.
  Buffer &reserve(unsigned buffer, size_t entries) {
    size_t needed = entries * bytesOf(buffer);
    if (needed <= whole(buffer).size())
      return whole(buffer);
    constexpr size_t affordable = size_t{64} << 20;
    size_t expected = needed + needed / (state.joined + 1) * (count - state.joined - 1) * 9 / 8;
    size_t bytes = std::min(expected, std::max(2 * needed, affordable));
    // With few sizes to choose from, a buffer that grows part by part seldom moves.
    size_t grain = std::bit_floor(needed) / 4 + 1;
    bytes = std::max(bytes, (needed / grain + 1) * grain);
    whole(buffer).resize(bytes / bytesOf(buffer), bytesOf(buffer));
    return whole(buffer);
  }

  FillzJoin &state;
  int64_t count;
  size_t valueBytes;
  const Format &format;
};

/// Guards the list of parts. It is never held while a part is copied.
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

/// The format of `joinTensors`, if the first part's allows it.
std::optional<Format> joinedFormat(const Format &own, bool stacks) {
  std::vector<LevelType> levels(stacks ? 1 : 0, LevelType::Dense);
  std::vector<unsigned> order(levels.size(), 0);
  for (unsigned level = 0; level < own.rank(); ++level) {
    levels.push_back(own.level(level));
    order.push_back(own.dimension(level) + (stacks ? 1 : 0));
  }
  if (own.isAllDense() || levels.size() > maxRank || levels[0] != LevelType::Dense || order[0] != 0)
    return std::nullopt;
  Format format(levels, order, own.posWidth(), own.crdWidth());
  return format.canBeJoined() ? std::optional(format) : std::nullopt;
}

} // namespace

Tensor joinTensors(std::span<const Tensor> parts, bool stacks) {
  const Tensor &first = parts.front();
  std::optional<Format> format = joinedFormat(first.format(), stacks);
  if (!format)
    return {};
  Shape rest = first.shape().subspan(stacks ? 0 : 1);
  std::vector<int64_t> shape{0};
  shape.insert(shape.end(), rest.begin(), rest.end());
  for (const Tensor &part : parts)
    if (part.format() != first.format() || part.elementType() != first.elementType() ||
        !std::ranges::equal(part.shape().last(rest.size()), rest) ||
        !part.fill().hasSameBytes(first.fill()) ||
        __builtin_add_overflow(shape[0], stacks ? 1 : part.shape()[0], shape.data()))
      return {};
  if (format->withWidthsFor(shape).posWidth() > format->posWidth())
    return {};

  FillzJoin state{.whole = FillzTensor::create(format->rank(), format->bufferCount())};
  Tensor whole = Tensor::fromKernel(first.elementType(), *format, state.whole);
  std::ranges::copy(shape, state.whole->shape().begin());
  Joiner joiner(state, parts.size(), *format, byteSize(first.elementType()));
  for (Pacer pacer; const Tensor &part : parts) {
    shape[0] = stacks ? 1 : part.shape()[0];
    joiner.append(shape, part.buffers());
    ++state.joined;
    pacer.step();
  }
  return whole;
}

bool SlabJoiner::canJoin(const Tensor &slab) {
  return canBeCut(slab) ||
         (slab.format().canBeJoined() && slab.format().level(0) == LevelType::Dense &&
          elementCount(slab.shape()) > 0);
}

void SlabJoiner::append(const Tensor &slab) {
  const Format &format = slab.format();
  int64_t thickness = thicknessOf(slab), origin = std::exchange(held, held + thickness);
  if (origin == 0 && thickness == extent) {
    whole = slab;
    return;
  }
  if (!canJoin(slab))
    throw Error(ErrorKind::Value, "a tensor of the format '" + format.str() + "' and the shape " +
                                      shapeString(slab.shape()) + " cannot be one slab of several");
  if (!format.holds(0, extent))
    throw Error(ErrorKind::Value, "the extent " + std::to_string(extent) + " does not fit " +
                                      std::to_string(format.crdWidth()) + " bits");
  if (!whole) {
    state = std::make_shared<FillzJoin>();
    state->whole = FillzTensor::create(format.rank(), format.bufferCount());
    whole = Tensor::fromKernel(slab.elementType(), format, state->whole);
    std::ranges::copy(slab.shape(), state->whole->shape().begin());
    state->whole->shape()[format.dimension(0)] = extent;
  } else if (!slab.fill().hasSameBytes(whole.fill())) {
    throw Error(ErrorKind::Value, "the slabs differ in their fill");
  }
  // The slabs to come are guessed to be as thick as those so far.
  constexpr double most = 1 << 20;
  double toCome = std::ceil(static_cast<double>(extent - held) / held * (state->joined + 1));
  Joiner(*state, state->joined + 1 + static_cast<int64_t>(std::min(toCome, most)), format,
         byteSize(slab.elementType()))
      .append(slab.shape(), slab.buffers(), origin);
  ++state->joined;
}

} // namespace fillz

void fillz_rt_extend(FillzContext *context, FillzTensor *whole, FillzTensor *part,
                     const char *layout) {
  using namespace fillz;
  forKernel(context, [&] {
    size_t valueBytes = 0;
    Format format = Format::fromLayout(layout, valueBytes);
    FillzJoin state{.whole = whole};
    for (unsigned buffer = 0; buffer <= format.valuesIndex(); ++buffer)
      state.entries[buffer] =
          whole->buffers()[buffer].size() / format.entryBytes(buffer, valueBytes);
    Joiner(state, 1, format, valueBytes).append(part->shape(), part->buffers());
    whole->shape()[format.dimension(0)] += part->shape()[format.dimension(0)];
  });
}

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
    forKernel(context, [&] {
      size_t valueBytes = 0;
      Format format = Format::fromLayout(layout, valueBytes);
      if (!state->whole) {
        state->whole = createTemporary(*context, format.rank(), format.bufferCount());
        std::ranges::copy(part->shape(), state->whole->shape().begin());
      }
      Joiner(*state, count, format, valueBytes).append(part->shape(), part->buffers());
    });
    fillz_rt_release(context, part);
    ListLock lock(*state);
    part = ++state->joined < count ? state->parts[state->joined] : nullptr;
  }
}
