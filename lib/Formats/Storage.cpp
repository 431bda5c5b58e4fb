#include "Formats/Storage.h"

#include <algorithm>

namespace fillz {

using std::to_string;

constexpr unsigned pos = 0, crd = 1;

StoredLevel StoredLevel::of(const Format &format, unsigned level, Shape shape,
                            std::span<const Buffer> buffers) {
  const LevelFormat &type = format.levelFormat(level);
  return {type, buffers.subspan(format.firstBufferOf(level), type.buffers.size()),
          format.posWidth() / 8, format.crdWidth() / 8,
          static_cast<uint64_t>(shape[format.dimension(level)])};
}

size_t StoredLevel::entryBytes(unsigned buffer) const {
  return std::array{posBytes, crdBytes, sizeof(uint64_t)}[format.buffers[buffer].width];
}

uint64_t StoredLevel::firstAtLeast(unsigned buffer, uint64_t begin, uint64_t end,
                                   uint64_t key) const {
  return withWidth(entryBytes(buffer), [&]<typename T>(T) -> uint64_t {
    const T *entries = buffers[buffer].as<T>().data();
    return std::lower_bound(entries + begin, entries + end, key) - entries;
  });
}

void UncheckedLevel::fail(const std::string &message) const {
  throw Error(ErrorKind::Value, "malformed tensor: in level " + to_string(number) + ", " + message);
}

void UncheckedLevel::checkSize(unsigned buffer, uint64_t entries) const {
  size_t size = buffers[buffer].size(), bytes = entryBytes(buffer);
  if (size % bytes != 0 || size / bytes != entries)
    fail(std::string(format.buffers[buffer].name) + " must have " + to_string(entries) +
         " entries of " + to_string(bytes) + " bytes, but has " + to_string(size) + " bytes");
}

uint64_t UncheckedLevel::checkPositions() const {
  checkSize(pos, fibers + 1);
  withWidth(posBytes, [&]<typename Pos>(Pos) {
    std::span<const Pos> positions = buffers[pos].as<Pos>();
    if (positions[0] != 0)
      fail("pos must start at 0, not " + to_string(positions[0]));
    forEachPiece(fibers, [&](size_t begin, size_t end) {
      auto falls = std::is_sorted_until(positions.begin() + begin, positions.begin() + end + 1);
      if (falls != positions.begin() + end + 1)
        fail("pos falls at entry " + to_string(falls - positions.begin()));
    });
  });
  checkSize(crd, entry(pos, fibers));
  return entry(pos, fibers);
}

/// Whether the ends are well formed, without a branch for each. They are if every fiber starts
/// within the extent and ends with it, and the ends fail to rise only between fibers.
template <typename Pos, typename Crd>
static bool endsAreSound(std::span<const Pos> positions, std::span<const Crd> ends,
                         uint64_t extent) {
  size_t fibers = positions.size() - 1, falls = 0;
  bool isSound = !ends.empty();
  forEachPiece(fibers, [&](size_t begin, size_t end) {
    for (size_t fiber = begin; fiber < end && isSound; ++fiber)
      isSound = positions[fiber] < positions[fiber + 1] &&
                ends[positions[fiber]] - uint64_t{1} < extent &&
                ends[positions[fiber + 1] - 1] == extent;
  });
  forEachPiece(isSound ? ends.size() - 1 : 0, [&](size_t begin, size_t end) {
    uint32_t count = 0;
    for (size_t entry = begin; entry < end; ++entry)
      count += ends[entry + 1] <= ends[entry];
    falls += count;
  });
  return isSound && falls == fibers - 1;
}

void UncheckedLevel::checkEnds() const {
  withWidth(crdBytes, [&]<typename Crd>(Crd) {
    std::span<const Crd> ends = buffers[crd].as<Crd>();
    if (withWidth(posBytes, [&]<typename Pos>(Pos) {
          return endsAreSound(buffers[pos].as<Pos>(), ends, extent);
        }))
      return;
    forEachFiber([&](uint64_t begin, uint64_t end, Pacer &pacer) {
      uint64_t previous = 0;
      for (uint64_t entry = begin; entry < end; previous = ends[entry++], pacer.step())
        if (ends[entry] <= previous)
          fail("run ends must be positive and rise, but entry " + to_string(entry) + " is " +
               to_string(ends[entry]) + " after " + to_string(previous));
      if (previous != extent)
        fail("the last run must end at the extent " + to_string(extent) + ", not at " +
             to_string(previous));
    });
  });
}

void GrowingLevel::append(unsigned buffer, size_t skipped, uint64_t addend) {
  withWidth(part.entryBytes(buffer), [&]<typename T>(T) {
    std::span<const T> from = part.buffers[buffer].as<T>().subspan(skipped);
    T *to = reserve(buffer, size(buffer) + from.size()).template asMutable<T>().data();
    to += std::exchange(size(buffer), size(buffer) + from.size());
    if (addend == 0)
      return copyInPieces(from.data(), from.size(), to);
    auto shift = [offset = static_cast<T>(addend)](T entry) -> T { return entry + offset; };
    forEachPiece(from.size(), [&](size_t begin, size_t end) {
      std::transform(from.begin() + begin, from.begin() + end, to + begin, shift);
    });
  });
}

void GrowingLevel::appendFibers() {
  append(pos, /*skipped=*/size(pos) > 0, /*addend=*/size(crd));
  append(crd);
  checkPosition(size(crd));
}

void GrowingLevel::appendEntries() {
  if (!continuesFiber)
    return appendFibers();
  size(crd) -= continuesRun;
  append(crd, /*skipped=*/0, /*addend=*/origin);
  checkPosition(size(crd));
  if (size(pos) == 0)
    append(pos);
  reserve(pos, 2).setEntry(1, part.posBytes, size(crd));
}

/// Some entries of a buffer, each limited to `low` to `high` and counted from `low`.
static Buffer rebased(const Buffer &buffer, size_t entryBytes, Positions entries, uint64_t low,
                      uint64_t high) {
  Buffer part = Buffer::allocate(entries.end - entries.begin, entryBytes);
  withWidth(entryBytes, [&]<typename T>(T) {
    const T *from = buffer.as<T>().data() + entries.begin;
    std::transform(from, from + (entries.end - entries.begin), part.asMutable<T>().data(),
                   [&](uint64_t entry) -> T { return std::clamp(entry, low, high) - low; });
  });
  return part;
}

void cutEntries(const StoredLevel &level, const LevelCut &cut, std::span<Buffer> part) {
  auto [first, end] = cut.children;
  if (!level.format.isSingleton)
    part[pos] = rebased(level.buffers[pos], level.posBytes, {cut.fibers.begin, cut.fibers.end + 1},
                        first, end);
  const Buffer &coordinates = level.buffers.back();
  part.back() = cut.end - cut.begin < level.extent
                    ? rebased(coordinates, level.crdBytes, cut.children, cut.begin, cut.end)
                    : Buffer::borrow(coordinates.data() + first * level.crdBytes,
                                     (end - first) * level.crdBytes);
}

} // namespace fillz
