#include "Chunks.h"

#include "Auto.h"
#include "Codecs.h"
#include "Fillz/Support/Error.h"
#include "Pipeline.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>

namespace fillz::codec {
namespace {

constexpr std::array<uint8_t, 4> magic = {0x89, 'F', 'Z', '\n'};
constexpr uint8_t formatVersion = 1;
constexpr size_t fileHeaderSize = 8;
constexpr size_t plainAlignment = 64;

// The fields of a chunk header. Its first word is the kind, the codec and a 48-bit stored size.
constexpr size_t decodedSizeField = 8;
constexpr size_t contentHashField = 12;
constexpr size_t checksumField = 16;

/// Each checksum seeds the next, so chunks cannot be dropped, moved or taken from another file.
uint64_t checksumSeed(const uint8_t *header, uint64_t lastChecksum) {
  return XXH3_64bits_withSeed(header, checksumField, lastChecksum);
}

/// The checksum of a payload that comes in pieces.
class RunningChecksum {
public:
  explicit RunningChecksum(uint64_t seed) {
    XXH3_INITSTATE(&state);
    XXH3_64bits_reset_withSeed(&state, seed);
  }
  void add(ByteView piece) { XXH3_64bits_update(&state, piece.data(), piece.size()); }
  uint64_t value() const { return XXH3_64bits_digest(&state); }

private:
  XXH3_state_t state;
};

uint64_t checksum(ByteView payload, uint64_t seed) {
  if (payload.size() <= maxChunkSize)
    return XXH3_64bits_withSeed(payload.data(), payload.size(), seed);
  RunningChecksum sum(seed);
  forEachPiece(payload.size(),
               [&](size_t begin, size_t end) { sum.add(payload.subspan(begin, end - begin)); });
  return sum.value();
}

uint32_t hashContent(ByteView bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

bool isMappable(Content content, ChunkKind kind, CodecId codec) {
  return content == Content::Tensor && kind == ChunkKind::Data && codec == CodecId::Plain;
}

size_t paddingAt(uint64_t offset) { return -offset % plainAlignment; }

std::string truncatedAt(uint64_t offset) {
  return "the file is truncated; it ends at byte " + std::to_string(offset);
}

constexpr const char *checksumMismatch = "the checksum does not match; the file is damaged";

} // namespace

bool isContainer(ByteView prefix) {
  return prefix.size() >= magic.size() && std::ranges::equal(prefix.first(magic.size()), magic);
}

void PendingChunk::encode(const Codec &with, Options options) {
  options.threads = 1; // The chunks are the unit of parallelism.
  codec = encodeIfSmaller(with, input, options, encoded);
  contentHash = codec == CodecId::Plain ? 0 : hashContent(input);
}

ChunkWriter::ChunkWriter(const Sink &sink, Content content) : sink(sink), content(content) {
  std::array<uint8_t, fileHeaderSize> header{};
  std::ranges::copy(magic, header.begin());
  header[4] = formatVersion;
  header[5] = static_cast<uint8_t>(content);
  lastChecksum = load<uint64_t>(header.data());
  emit(header);
}

void ChunkWriter::emit(ByteView bytes) {
  if (!bytes.empty())
    sink(bytes);
  offset += bytes.size();
}

void ChunkWriter::write(const PendingChunk &chunk) {
  bool plain = chunk.codec == CodecId::Plain;
  ByteView payload = plain ? chunk.input : chunk.encoded;
  std::array<uint8_t, chunkHeaderSize + plainAlignment> header{};
  store<uint64_t>(header.data(), payload.size() << 16);
  header[0] = static_cast<uint8_t>(chunk.kind);
  header[1] = static_cast<uint8_t>(chunk.codec);
  store<uint32_t>(&header[decodedSizeField], plain ? 0 : chunk.input.size());
  store<uint32_t>(&header[contentHashField], chunk.contentHash);
  lastChecksum = checksum(payload, checksumSeed(header.data(), lastChecksum));
  store(&header[checksumField], lastChecksum);
  size_t padding =
      isMappable(content, chunk.kind, chunk.codec) ? paddingAt(offset + chunkHeaderSize) : 0;
  emit(ByteView(header).first(chunkHeaderSize + padding));
  emit(payload);
}

void Chunk::fail(const std::string &cause) const {
  throw Error(ErrorKind::Value, "chunk " + std::to_string(number) + " at byte " +
                                    std::to_string(offset) + ": " + cause);
}

void Chunk::verify() const {
  if (!skipped && checksum(payload, seed) != load<uint64_t>(&header[checksumField]))
    fail(checksumMismatch);
}

ByteView Chunk::decode(Bytes &scratch) const {
  verify();
  if (codec == CodecId::Plain)
    return payload;
  try {
    scratch.clear();
    scratch.reserve(decodedSize + 256); // Room for the decoders' wide copies.
    storedCodec(codec).decode(payload, decodedSize, scratch);
  } catch (const Error &error) {
    if (error.kind() != ErrorKind::Value)
      throw;
    fail(error.what());
  }
  if (scratch.size() != decodedSize ||
      hashContent(scratch) != load<uint32_t>(&header[contentHashField]))
    fail("the decoded bytes are not those that were compressed");
  return scratch;
}

ChunkReader::ChunkReader(const Source &source, size_t limit) : stream(source), limit(limit) {
  start();
}

ChunkReader::ChunkReader(ByteView file, size_t limit) : memory(file), limit(limit) { start(); }

void ChunkReader::start() {
  Bytes storage;
  fileContent = parseFileHeader(take(fileHeaderSize, storage));
  if (fileContent == Content::Tensor)
    readDirectory();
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
  if (header[4] != formatVersion)
    throw Error(ErrorKind::Value, "the .fz file has version " + std::to_string(header[4]) +
                                      "; this release reads version " +
                                      std::to_string(formatVersion));
  if (header[5] > static_cast<uint8_t>(Content::Tensor) || header[6] || header[7])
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
      (chunk.kind == ChunkKind::End) != (chunk.decodedSize == 0) ||
      storedSize > chunk.decodedSize || (chunk.decodedSize > maxChunkSize && !mappable))
    chunk.fail("its header is damaged");

  if (mappable && std::ranges::any_of(takeAll(paddingAt(position), storage, chunk),
                                      [](uint8_t byte) { return byte != 0; }))
    chunk.fail("its padding is damaged");
}

void ChunkReader::readPayload(Chunk &chunk, Bytes &storage) {
  uint64_t storedSize = load<uint64_t>(chunk.header.data()) >> 16;
  if (stream && (storedSize > maxChunkSize || (chunk.destination && chunk.codec == CodecId::Plain)))
    skipPayload(chunk, storage);
  else
    chunk.payload = takeAll(storedSize, storage, chunk);
}

void ChunkReader::skipPayload(Chunk &chunk, Bytes &storage) {
  RunningChecksum sum(chunk.seed);
  auto pass = [&](size_t begin, size_t end) {
    if (!chunk.destination)
      return sum.add(takeAll(end - begin, storage, chunk));
    std::span<uint8_t> piece(chunk.destination + begin, end - begin);
    size_t count = stream->read(piece);
    position += count;
    if (count < piece.size())
      chunk.fail(truncatedAt(position));
    sum.add(piece);
  };
  forEachPiece(chunk.decodedSize, pass, size_t{1} << 19);
  if (sum.value() != lastChecksum)
    chunk.fail(checksumMismatch);
  chunk.skipped = true;
}

void ChunkReader::readDirectory() {
  Chunk chunk;
  readHeader(chunk, directoryStorage);
  readPayload(chunk, directoryStorage);
  chunk.verify();
  ByteView bytes = chunk.payload;
  if (chunk.kind != ChunkKind::Directory || bytes.size() < 8 ||
      load<uint64_t>(bytes.data()) >= bytes.size() / 8)
    chunk.fail("it is not a tensor's directory");
  sizes.resize(load<uint64_t>(bytes.data()));
  for (size_t buffer = 0; buffer < sizes.size(); ++buffer)
    sizes[buffer] = load<uint64_t>(&bytes[8 + 8 * buffer]);
  tensorMetadata = bytes.subspan(8 + 8 * sizes.size());
}

void ChunkReader::findDestination(Chunk &chunk) {
  while (leftInBuffer == 0 && nextBuffer < sizes.size())
    leftInBuffer = sizes[nextBuffer++];
  if (!buffers.empty() && chunk.kind == ChunkKind::Data && chunk.decodedSize <= leftInBuffer)
    chunk.destination = buffers[nextBuffer - 1].last(leftInBuffer).data();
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
  if (chunk.kind == ChunkKind::End && leftInBuffer != 0)
    chunk.fail("the file ends before its buffers do");
  leftInBuffer -= chunk.decodedSize;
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
  do {
    readHeader(chunk, storage);
    findDestination(chunk);
    readPayload(chunk, storage);
    if (chunk.kind == ChunkKind::Directory)
      chunk.fail("a directory does not belong here");
    countData(chunk);
    if (chunk.kind == ChunkKind::Data)
      return true;
    chunk.verify();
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

void decodeChunks(std::span<const Chunk> chunks, std::span<uint8_t> into, unsigned threads) {
  struct Task {
    const Chunk *chunk;
    uint8_t *destination;
    Bytes scratch;
  };
  bool mayStall = std::ranges::any_of(
      chunks, [](const Chunk &chunk) { return chunk.decodedSize > quickChunkSize; });
  runPipeline<Task>(
      usableThreads(threads, chunks.size()),
      [&](Task &task) {
        if (chunks.empty())
          return false;
        task.chunk = chunks.data();
        task.destination = into.data();
        into = into.subspan(task.chunk->decodedSize);
        chunks = chunks.subspan(1);
        return true;
      },
      [](Task &task) { std::ranges::copy(task.chunk->decode(task.scratch), task.destination); },
      [](Task &) {}, /*depth=*/1, mayStall);
}

} // namespace fillz::codec
