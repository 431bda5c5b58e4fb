// Kernels trust their buffers, so this checks every rule of docs/formats.md.

#include "Fillz/Support/Interruption.h"
#include "Storage.h"
#include "Widths.h"

#include <algorithm>
#include <vector>

namespace fillz {
namespace {

using std::to_string;

[[noreturn]] void refuse(const std::string &message) {
  throw Error(ErrorKind::Value, "malformed tensor: " + message);
}

class Validator {
public:
  Validator(const Format &format, Shape shape, std::span<const Buffer> buffers)
      : format(format), shape(shape), buffers(buffers), posBytes(format.posWidth() / 8),
        crdBytes(format.crdWidth() / 8) {}

  /// Returns the number of positions of the last level.
  uint64_t checkLevels() {
    for (level = 0; level < format.rank(); ++level) {
      extent = shape[format.dimension(level)];
      LevelType type = format.level(level);
      if (type == LevelType::Dense) {
        // Saturates, since an empty level below can still make the tensor small.
        if (__builtin_mul_overflow(fibers, extent, &fibers) || fibers > INT64_MAX)
          fibers = INT64_MAX;
        continue;
      }
      if (!format.holds(level, extent))
        fail("the extent " + to_string(extent) + " does not fit " + to_string(format.crdWidth()) +
             " bits");
      uint64_t entries = isSingleton(type) ? fibers : checkPositions();
      checkSize(BufferKind::Crd, "crd", entries, crdBytes);
      withWidth(crdBytes, [&]<typename Crd>(Crd) {
        if (isSparse(type))
          checkCoordinates<Crd>();
        else
          checkEnds<Crd>();
      });
      fibers = type == LevelType::Lz77 ? checkTokens(entries) : entries;
    }
    return fibers;
  }

private:
  [[noreturn]] void fail(const std::string &message) const {
    refuse("in level " + to_string(level) + ", " + message);
  }

  const Buffer &buffer(BufferKind kind) const { return buffers[format.bufferIndex(level, kind)]; }

  void checkSize(BufferKind kind, const std::string &name, uint64_t count, size_t bytes) const {
    size_t size = buffer(kind).size();
    if (size % bytes != 0 || size / bytes != count)
      fail(name + " must have " + to_string(count) + " entries of " + to_string(bytes) +
           " bytes, but has " + to_string(size) + " bytes");
  }

  uint64_t checkPositions() const {
    checkSize(BufferKind::Pos, "pos", fibers + 1, posBytes);
    return withWidth(posBytes, [&]<typename Pos>(Pos) -> uint64_t {
      std::span<const Pos> pos = buffer(BufferKind::Pos).as<Pos>();
      if (pos[0] != 0)
        fail("pos must start at 0, not " + to_string(pos[0]));
      forEachPiece(fibers, [&](size_t begin, size_t end) {
        auto falls = std::is_sorted_until(pos.begin() + begin, pos.begin() + end + 1);
        if (falls != pos.begin() + end + 1)
          fail("pos falls at entry " + to_string(falls - pos.begin()));
      });
      return pos.back();
    });
  }

  /// `visit` gets a fiber's range of entries, and a pacer to step for each of them.
  template <typename Visitor>
  void forEachFiber(Visitor visit) const {
    const Buffer &pos = buffer(BufferKind::Pos);
    Pacer pacer;
    for (uint64_t fiber = 0; fiber < fibers; ++fiber) {
      pacer.step();
      visit(pos.entry(fiber, posBytes), pos.entry(fiber + 1, posBytes), pacer);
    }
  }

  template <typename Crd>
  void checkEnds() const {
    std::span<const Crd> ends = buffer(BufferKind::Crd).as<Crd>();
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
  }

  template <typename Crd>
  void checkCoordinates() {
    std::span<const Crd> crd = buffer(BufferKind::Crd).as<Crd>();
    bool isUnique = !isNonUnique(format.level(level));
    auto checkEntry = [&](uint64_t entry, bool followsSibling) {
      if (crd[entry] >= extent)
        fail("entry " + to_string(entry) + " has the coordinate " + to_string(crd[entry]) +
             ", but the extent is " + to_string(extent));
      bool repeats = followsSibling && crd[entry] == crd[entry - 1];
      if (followsSibling && (crd[entry] < crd[entry - 1] || (repeats && isUnique)))
        fail("coordinates must rise, but entry " + to_string(entry) + " is " +
             to_string(crd[entry]) + " after " + to_string(crd[entry - 1]));
      if (!isUnique)
        tied[entry] = repeats;
    };
    if (isSingleton(format.level(level))) {
      Pacer pacer;
      for (uint64_t entry = 0; entry < crd.size(); ++entry, pacer.step())
        checkEntry(entry, tied[entry]);
      return;
    }
    tied.assign(isUnique ? 0 : crd.size(), false);
    forEachFiber([&](uint64_t begin, uint64_t end, Pacer &pacer) {
      for (uint64_t entry = begin; entry < end; ++entry, pacer.step())
        checkEntry(entry, entry != begin);
    });
  }

  /// Returns how many children the level stores.
  uint64_t checkTokens(uint64_t entries) const {
    checkSize(BufferKind::Source, "source", entries, posBytes);
    checkSize(BufferKind::Period, "period", entries, crdBytes);
    checkSize(BufferKind::Count, "count", 1, sizeof(uint64_t));
    uint64_t count = buffer(BufferKind::Count).as<uint64_t>()[0];
    if (count > INT64_MAX)
      fail("count is negative");
    const Buffer &ends = buffer(BufferKind::Crd), &sources = buffer(BufferKind::Source),
                 &periods = buffer(BufferKind::Period);
    forEachFiber([&](uint64_t begin, uint64_t end, Pacer &pacer) {
      for (uint64_t entry = begin, start = 0; entry < end; ++entry, pacer.step()) {
        uint64_t length = ends.entry(entry, crdBytes) - start;
        uint64_t source = sources.entry(entry, posBytes), period = periods.entry(entry, crdBytes);
        if (period == 0 || period > length)
          fail("token " + to_string(entry) + " has the period " + to_string(period) +
               ", which must be from 1 to its length, " + to_string(length));
        if (source > count || period > count - source)
          fail("token " + to_string(entry) + " reaches past the " + to_string(count) +
               " stored children");
        start += length;
      }
    });
    return count;
  }

  const Format &format;
  Shape shape;
  std::span<const Buffer> buffers;
  size_t posBytes, crdBytes;

  unsigned level = 0;
  uint64_t extent = 0;
  uint64_t fibers = 1;
  /// In a chain of non-unique levels: whether an entry's coordinates so far equal the one before's.
  std::vector<bool> tied;
};

} // namespace

void validate(const Format &format, Shape shape, std::span<const Buffer> buffers,
              size_t valueBytes) {
  if (shape.size() != format.rank())
    refuse("the format '" + format.str() + "' does not suit the shape " + shapeString(shape));
  for (int64_t extent : shape)
    if (extent < 0)
      refuse("the extent " + to_string(extent) + " is negative");
  if (buffers.size() != format.bufferCount())
    refuse("the format '" + format.str() + "' has " + to_string(format.bufferCount()) +
           " buffers, not " + to_string(buffers.size()));

  uint64_t count = Validator(format, shape, buffers).checkLevels();
  size_t bytes = buffers[format.valuesIndex()].size();
  if (bytes % valueBytes != 0 || bytes / valueBytes != count)
    refuse("there must be " + to_string(count) + " values of " + to_string(valueBytes) +
           " bytes, but there are " + to_string(bytes) + " bytes");
  if (format.hasFill() && (buffers.back().empty() || buffers.back().size() % valueBytes != 0))
    refuse("the fill must be one or more whole values");
}

} // namespace fillz
