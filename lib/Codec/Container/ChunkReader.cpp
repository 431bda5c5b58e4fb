#include "Chunks.h"

#include "Codecs.h"
#include "Fillz/Support/Error.h"

#include <algorithm>

namespace fillz::codec {

static std::string truncatedAt(uint64_t offset) {
  return "the file is truncated; it ends at byte " + std::to_string(offset);
}

ChunkReader::ChunkReader(const Source &source, size_t limit) : stream(source), limit(limit) {
  start();
}

ChunkReader::ChunkReader(ByteView file, size_t limit) : memory(file), limit(limit) { start(); }

ChunkReader::ChunkReader(const Source &source, const SlabPlace &place)
    : stream(source), limit(noLimit), fileContent(Content::Tensor), version(slabVersion),
      position(place.offset), chunksRead(place.chunkNumber), lastChecksum(place.lastChecksum),
      slabsThickness(place.start) {}

void ChunkReader::start() {
  Bytes storage;
  fileContent = parseFileHeader(take(fileHeaderSize, storage));
  if (fileContent == Content::Tensor)
    readHead();
}

ByteView ChunkReader::take(size_t count, Bytes &storage) {
  ByteView taken;
  if (stream) {
    storage.clear();
    stream->appendTo(storage, count);
    taken = storage;
  } else {
    taken = memory.first(std::min(count, memory.size()));
    memory = memory.subspan(taken.size());
  }
  position += taken.size();
  return taken;
}

ByteView ChunkReader::takeAll(size_t count, Bytes &storage, const Chunk &chunk) {
  ByteView taken = take(count, storage);
  if (taken.size() < count)
    chunk.fail(truncatedAt(position));
  return taken;
}

Content ChunkReader::parseFileHeader(ByteView header) {
  if (!isContainer(header))
    throw Error(ErrorKind::Value, header.empty() ? "not a .fz file: it is empty"
                                                 : "not a .fz file: its signature is missing");
  if (header.size() < fileHeaderSize)
    throw Error(ErrorKind::Value, "the .fz file is truncated in its header");
  version = header[4];
  if (version != firstVersion && version != slabVersion)
    throw Error(ErrorKind::Value, "the .fz file has version " + std::to_string(header[4]) +
                                      "; this release reads versions 1 and 2");
  if (header[5] > static_cast<uint8_t>(Content::Tensor) || header[6] || header[7] ||
      (hasSlabs() && header[5] != static_cast<uint8_t>(Content::Tensor)))
    throw Error(ErrorKind::Value, "the header of the .fz file is damaged");
  lastChecksum = load<uint64_t>(header.data());
  return static_cast<Content>(header[5]);
}

void ChunkReader::readHeader(Chunk &chunk, Bytes &storage) {
  chunk = {.number = chunksRead++, .offset = position};
  std::ranges::copy(takeAll(chunkHeaderSize, storage, chunk), chunk.header.begin());
  const uint8_t *header = chunk.header.data();
  chunk.kind = static_cast<ChunkKind>(header[0]);
  chunk.codec = static_cast<CodecId>(header[1]);
  chunk.seed = checksumSeed(header, lastChecksum);
  lastChecksum = load<uint64_t>(header + checksumField);

  uint64_t storedSize = load<uint64_t>(header) >> 16;
  bool plain = chunk.codec == CodecId::Plain;
  bool mappable = isMappable(fileContent, chunk.kind, chunk.codec);
  chunk.decodedSize = plain ? storedSize : load<uint32_t>(header + decodedSizeField);
  if (chunk.kind > ChunkKind::End || (chunk.kind != ChunkKind::Data && !plain) ||
      (chunk.kind == ChunkKind::End && !hasSlabs()) != (chunk.decodedSize == 0) ||
      storedSize > chunk.decodedSize || (chunk.decodedSize > maxChunkSize && !mappable))
    chunk.fail("its header is damaged");

  if (mappable && std::ranges::any_of(takeAll(paddingAt(position), storage, chunk),
                                      [](uint8_t byte) { return byte != 0; }))
    chunk.fail("its padding is damaged");
}

void ChunkReader::readPayload(Chunk &chunk, Bytes &storage) {
  uint64_t storedSize = load<uint64_t>(chunk.header.data()) >> 16;
  bool isPlaced = !chunk.destinations.empty() && chunk.codec == CodecId::Plain;
  if (stream && (storedSize > maxChunkSize || isPlaced))
    skipPayload(chunk, storage);
  else
    chunk.payload = takeAll(storedSize, storage, chunk);
}

void ChunkReader::skipPayload(Chunk &chunk, Bytes &storage) {
  uint64_t sum = checksumOfPieces(chunk.seed, [&](const Sink &add) {
    auto pass = [&](size_t begin, size_t end) {
      if (chunk.destinations.empty())
        return add(takeAll(end - begin, storage, chunk));
      std::span<uint8_t> piece = chunk.destinations[0].subspan(begin, end - begin);
      size_t count = stream->read(piece);
      position += count;
      if (count < piece.size())
        chunk.fail(truncatedAt(position));
      add(piece);
    };
    forEachPiece(chunk.decodedSize, pass, size_t{1} << 19);
  });
  if (sum != lastChecksum)
    chunk.fail(checksumMismatch);
  chunk.skipped = true;
}

void ChunkReader::readHead() {
  Chunk chunk;
  readHeader(chunk, directoryStorage);
  readPayload(chunk, directoryStorage);
  tensorMetadata = parseDirectory(chunk);
  if (hasSlabs() && !sizes.empty())
    chunk.fail("it lists buffers, which belong to the slabs");
}

/// Returns the directory's metadata.
ByteView ChunkReader::parseDirectory(const Chunk &chunk) {
  chunk.verify();
  ByteView bytes = chunk.payload;
  if (chunk.kind != ChunkKind::Directory || bytes.size() < 8 ||
      load<uint64_t>(bytes.data()) >= bytes.size() / 8)
    chunk.fail("it is not a tensor's directory");
  sizes.resize(load<uint64_t>(bytes.data()));
  buffers.clear();
  nextBuffer = 0;
  for (size_t buffer = 0; buffer < sizes.size(); ++buffer) {
    sizes[buffer] = load<uint64_t>(&bytes[8 + 8 * buffer]);
    if (__builtin_add_overflow(leftInSlab, sizes[buffer], &leftInSlab))
      chunk.fail("its buffers exceed the address space");
  }
  return bytes.subspan(8 + 8 * sizes.size());
}

void ChunkReader::startSlab(const Chunk &chunk, const SlabPlace &place) {
  if (!hasSlabs() || !isComplete())
    chunk.fail("a directory does not belong here");
  ByteView own = parseDirectory(chunk);
  if (own.size() != sizeof(uint64_t) ||
      __builtin_add_overflow(slabsThickness, load<uint64_t>(own.data()), &slabsThickness))
    chunk.fail("it is not a slab's directory");
  slabThickness = load<uint64_t>(own.data());
  seen.push_back(place);
}

void ChunkReader::checkIndex(const Chunk &end, const SlabPlace &place) {
  seen.push_back(place);
  if (seen.size() < 2 || !expected.empty() ||
      !std::ranges::equal(end.payload, bytesOf(std::span(seen))))
    end.fail("the index does not describe the slabs");
}

std::vector<SlabPlace> ChunkReader::readIndex() {
  Chunk chunk;
  Bytes storage;
  readHeader(chunk, storage);
  if (chunk.kind != ChunkKind::End || chunk.decodedSize % sizeof(SlabPlace) != 0)
    chunk.fail("it is not an index");
  readPayload(chunk, storage);
  chunk.verify();
  startsAnother(chunk);
  std::vector<SlabPlace> index(chunk.payload.size() / sizeof(SlabPlace));
  std::ranges::copy(chunk.payload, reinterpret_cast<uint8_t *>(index.data()));
  return index;
}

void ChunkReader::findDestination(Chunk &chunk) {
  if (chunk.kind != ChunkKind::Data)
    return;
  if (hasSlabs() && chunk.codec == CodecId::Labels && nextBuffer == 0 &&
      chunk.decodedSize == leftInSlab) {
    chunk.destinations = buffers;
    nextBuffer = sizes.size();
    leftInBuffer = leftInSlab;
    return;
  }
  while (leftInBuffer == 0 && nextBuffer < sizes.size())
    leftInBuffer = sizes[nextBuffer++];
  if (!buffers.empty() && chunk.decodedSize <= leftInBuffer)
    chunk.destinations = {buffers[nextBuffer - 1].last(leftInBuffer).first(chunk.decodedSize)};
}

void ChunkReader::countData(const Chunk &chunk) {
  if (chunk.decodedSize > limit - decodedBytes) {
    chunk.verify();
    chunk.fail("the data decodes to more than the limit of " + std::to_string(limit) + " bytes");
  }
  decodedBytes += chunk.decodedSize;
  if (fileContent != Content::Tensor)
    return;
  if (chunk.decodedSize > leftInBuffer)
    chunk.fail("it overruns the buffer that the directory describes");
  leftInBuffer -= chunk.decodedSize;
  leftInSlab -= chunk.decodedSize;
}

bool ChunkReader::startsAnother(const Chunk &end) {
  Bytes storage;
  ByteView header = take(fileHeaderSize, storage);
  if (header.empty())
    return false;
  if (fileContent != Content::ByteStream || !isContainer(header) ||
      parseFileHeader(header) != Content::ByteStream)
    end.fail("it ends the file, but other bytes follow");
  return true;
}

bool ChunkReader::next(Chunk &chunk, Bytes &storage) {
  if (!expected.empty() && isComplete()) {
    // The checksum of the slab's last chunk is in the next place, and stands for all the slab.
    if (place() != expected[seen.size()])
      Chunk{.number = chunksRead, .offset = position}.fail("the index does not lead to it");
    if (seen.size() + 1 == expected.size())
      return false;
  }
  do {
    SlabPlace before = place();
    readHeader(chunk, storage);
    findDestination(chunk);
    readPayload(chunk, storage);
    if (chunk.kind == ChunkKind::Data)
      countData(chunk);
    if (chunk.kind == ChunkKind::Directory)
      startSlab(chunk, before);
    if (chunk.kind != ChunkKind::End)
      return true;
    chunk.verify();
    if (!isComplete())
      chunk.fail("the file ends before its buffers do");
    if (hasSlabs())
      checkIndex(chunk, before);
  } while (startsAnother(chunk));
  return false;
}

std::vector<Chunk> ChunkReader::readAll() {
  std::vector<Chunk> chunks;
  Bytes unused;
  try {
    for (Chunk chunk; next(chunk, unused);)
      chunks.push_back(chunk);
  } catch (const Error &) {
    // A damaged size derails the walk further on; blame the first chunk that is wrong.
    for (const Chunk &chunk : chunks)
      chunk.verify();
    throw;
  }
  return chunks;
}

} // namespace fillz::codec
