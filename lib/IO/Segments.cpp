#include "Segments.h"

namespace fillz::io {
namespace {

/// Collects repeats of patterns in a block that stays in the cache, and passes on each full block.
class RepeatWriter {
public:
  explicit RepeatWriter(const Sink &sink) : sink(sink) {}

  /// Writes `bytes` of the endless repetition of `pattern`.
  void repeat(ByteView pattern, uint64_t bytes) {
    if (pattern.size() == 1 && bytes < blockSize - used) {
      std::memset(&block[used], pattern[0], bytes);
      used += bytes;
      return;
    }
    // A short run of pixels is quickest with a store for each.
    if (uint64_t word = 0;
        pattern.size() <= sizeof word && bytes < std::min<size_t>(blockSize - used, 128)) {
      for (size_t k = pattern.size(); k-- > 0;)
        word = word << 8 | pattern[k];
      for (uint8_t *to = &block[used], *end = to + bytes; to < end; to += pattern.size())
        std::memcpy(to, &word, sizeof word);
      used += bytes;
      return;
    }
    for (size_t phase = 0; bytes > 0;) {
      uint8_t *to = &block[used];
      size_t size = std::min<uint64_t>(bytes, blockSize - used);
      size_t tail = std::min(size, pattern.size() - phase), head = std::min(size - tail, phase);
      std::memcpy(to, &pattern[phase], tail);
      std::memcpy(to + tail, pattern.data(), head);
      for (size_t filled = tail + head; filled < size; filled *= 2)
        std::memcpy(to + filled, to, std::min(filled, size - filled));
      bytes -= size;
      used += size;
      if (used == blockSize) {
        phase = (phase + size) % pattern.size();
        flush();
      }
    }
  }

  /// The same for a fiber of runs of `values`. Most runs are short, and one wide store writes them.
  template <typename Word>
  void repeatRuns(const StoredLevel &level, Positions parent, const uint8_t *values) {
    uint8_t *to = &block[used], *limit = &block[blockSize];
    level.forEachEntry(parent, [&](uint64_t entry, uint64_t, uint64_t length) {
      uint64_t bytes = length * sizeof(Word);
      const uint8_t *value = values + entry * sizeof(Word);
      if (std::cmp_greater_equal(bytes, limit - to)) [[unlikely]] {
        used = to - block.data();
        repeat({value, sizeof(Word)}, bytes);
        to = &block[used];
        return;
      }
      Word word;
      std::memcpy(&word, value, sizeof word);
      std::array<Word, storeSize / sizeof(Word)> words;
      words.fill(word);
      for (uint64_t offset = 0; offset < bytes; offset += storeSize)
        std::memcpy(to + offset, words.data(), storeSize);
      to += bytes;
    });
    used = to - block.data();
  }

  void flush() { sink({block.data(), std::exchange(used, 0)}); }

private:
  static constexpr size_t blockSize = 1 << 19, storeSize = 32;

  const Sink &sink;
  codec::Bytes block = codec::Bytes(blockSize + storeSize);
  size_t used = 0;
};

class Expander {
public:
  Expander(const Sink &sink, const Tensor &tensor)
      : writer(sink), levels(levelsOf(tensor)), values(tensor.values().as<uint8_t>()),
        childBytes(levels.size(), byteSize(tensor.elementType())) {
    for (size_t level = levels.size() - 1; level > 0; --level)
      childBytes[level - 1] = childBytes[level] * levels[level].extent;
    // Below the last compressed level, a child is one piece of the values.
    while (levels.back().format.type == LevelType::Dense)
      levels.pop_back();
  }

  void write() {
    walk(0, Positions::at(0));
    writer.flush();
  }

private:
  void walk(size_t level, Positions parent) {
    uint64_t bytes = childBytes[level], done = 0;
    if (level + 1 == levels.size() && levels[level].format.listsRuns() && bytes <= 8 &&
        std::has_single_bit(bytes)) {
      constexpr std::array bySize{
          &RepeatWriter::repeatRuns<uint8_t>, &RepeatWriter::repeatRuns<uint16_t>,
          &RepeatWriter::repeatRuns<uint32_t>, &RepeatWriter::repeatRuns<uint64_t>};
      return (writer.*bySize[std::countr_zero(bytes)])(levels[level], parent, values.data());
    }
    auto writeGapUpTo = [&](uint64_t end) {
      constexpr uint8_t zero[] = {0};
      if (end != done)
        writer.repeat(zero, (end - done) * bytes);
    };
    forEachSegment(levels[level], parent, [&](const StoredSegment &segment) {
      writeGapUpTo(segment.begin);
      done = segment.begin + segment.length;
      if (level + 1 == levels.size())
        return writer.repeat(values.subspan(segment.child.begin * bytes, segment.period * bytes),
                             segment.length * bytes);
      for (uint64_t k = 0; k < segment.length; ++k)
        walk(level + 1, segment.child + k % segment.period);
    });
    writeGapUpTo(levels[level].extent);
  }

  RepeatWriter writer;
  std::vector<StoredLevel> levels;
  ByteView values;
  std::vector<uint64_t> childBytes;
};

} // namespace

std::vector<StoredLevel> levelsOf(const Tensor &tensor) {
  std::vector<StoredLevel> levels;
  levels.reserve(tensor.rank());
  for (unsigned level = 0; level < tensor.rank(); ++level)
    levels.push_back(StoredLevel::of(tensor.format(), level, tensor.shape(), tensor.buffers()));
  return levels;
}

FormatChoice formatForStreaming(const Tensor &tensor, bool isRowMajor) {
  const Format &format = tensor.format();
  Buffer fill = tensor.fill();
  bool hasZeroGaps = isZero(fill.as<uint8_t>());
  if (hasZeroGaps && (!isRowMajor || format.hasIdentityOrder()))
    return {format, fill};
  std::vector<LevelType> levels(format.levels().begin(), format.levels().end());
  std::vector<unsigned> order;
  for (unsigned level = 0; !isRowMajor && level < format.rank(); ++level)
    order.push_back(format.dimension(level));
  if (!hasZeroGaps)
    std::ranges::replace_if(levels, isSparse, runListLevel());
  return {Format(levels, order).withWidthsFor(tensor.shape()), hasZeroGaps ? fill : Buffer()};
}

void writeElements(const Sink &sink, const Tensor &tensor) {
  if (denseBytes(tensor) >= 0x1p63)
    throw Error(ErrorKind::Overflow,
                "no file can hold the elements of the shape " + shapeString(tensor.shape()));
  if (tensor.format().isAllDense())
    sink(tensor.values().as<uint8_t>());
  else if (elementCount(tensor.shape()) != 0)
    Expander(sink, tensor).write();
}

double denseBytes(const Tensor &tensor) {
  if (elementCount(tensor.shape()) == 0)
    return 0;
  auto bytes = static_cast<double>(byteSize(tensor.elementType()));
  for (int64_t extent : tensor.shape())
    bytes *= static_cast<double>(extent);
  return bytes;
}

} // namespace fillz::io
