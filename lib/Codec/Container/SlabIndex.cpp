#include "Chunks.h"

#include "Fillz/Support/Error.h"

#include <algorithm>

namespace fillz::codec {

bool SlabIndex::isIn(ByteView prefix) {
  return isContainer(prefix) && prefix.size() > 4 && prefix[4] == slabVersion;
}

[[noreturn]] static void failInIndex() {
  throw Error(ErrorKind::Value, "the file does not end in its index; it is truncated or damaged");
}

SlabIndex::SlabIndex(SourceAt sourceAt, uint64_t fileSize) : sourceAt(std::move(sourceAt)) {
  Source fromStart = this->sourceAt(0);
  ChunkReader reader(fromStart, noLimit);
  if (!reader.hasSlabs())
    throw Error(ErrorKind::Value, "the .fz file is of version 1, which has no index");
  head.assign(reader.metadata().begin(), reader.metadata().end());

  // The index ends the file, and its last entry is the place of the chunk that holds it.
  SlabPlace last;
  Source fromLast = this->sourceAt(fileSize - std::min(fileSize, sizeof last));
  FullReader(fromLast).read({reinterpret_cast<uint8_t *>(&last), sizeof last});
  if (last.offset >= fileSize || fileSize - last.offset > chunkHeaderSize + maxChunkSize)
    failInIndex();
  Source fromIndex = this->sourceAt(last.offset);
  try {
    entries = ChunkReader(fromIndex, last).readIndex();
  } catch (const Error &error) {
    if (error.kind() != ErrorKind::Value)
      throw;
    failInIndex();
  }
  auto isOutOfOrder = [](const SlabPlace &place, const SlabPlace &next) {
    return place.offset >= next.offset || place.start > next.start;
  };
  if (entries.size() < 2 || entries.front() != reader.place() || entries.back() != last ||
      std::ranges::adjacent_find(entries, isOutOfOrder) != entries.end())
    failInIndex();
}

void SlabIndex::read(size_t first, size_t end, const SlabAllocator &allocate,
                     unsigned threads) const {
  if (first >= end || end >= entries.size())
    throw Error(ErrorKind::Index, "the file has no slabs from " + std::to_string(first) + " to " +
                                      std::to_string(end));
  Source source = sourceAt(entries[first].offset);
  ChunkReader reader(source, entries[first]);
  reader.expect(places().subspan(first, end - first + 1));
  decodeSlabs(reader, head, allocate, /*mayBlock=*/false, end - first == 1 ? 1 : threads);
}

} // namespace fillz::codec
