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

uint64_t checksum(ByteView payload, uint64_t seed) {
  if (payload.size() <= maxChunkSize)
    return XXH3_64bits_withSeed(payload.data(), payload.size(), seed);
  return checksumOfPieces(seed, [&](const Sink &add) {
    forEachPiece(payload.size(),
                 [&](size_t begin, size_t end) { add(payload.subspan(begin, end - begin)); });
  });
}

uint32_t hashContent(ByteView bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

} // namespace

uint64_t checksumSeed(const uint8_t *header, uint64_t lastChecksum) {
  return XXH3_64bits_withSeed(header, checksumField, lastChecksum);
}

uint64_t checksumOfPieces(uint64_t seed, const std::function<void(const Sink &)> &produce) {
  XXH3_state_t state;
  XXH3_INITSTATE(&state);
  XXH3_64bits_reset_withSeed(&state, seed);
  produce([&](ByteView piece) { XXH3_64bits_update(&state, piece.data(), piece.size()); });
  return XXH3_64bits_digest(&state);
}

bool isContainer(ByteView prefix) {
  return prefix.size() >= magic.size() && std::ranges::equal(prefix.first(magic.size()), magic);
}

void PendingChunk::encode(const Codec &with, Options options) {
  options.threads = 1; // The chunks are the unit of parallelism.
  codec = encodeIfSmaller(with, input, options, encoded);
  decodedSize = codec == CodecId::Plain ? 0 : input.size();
  contentHash = codec == CodecId::Plain ? 0 : hashContent(input);
}

void PendingChunk::standFor(std::span<const ByteView> decoded) {
  decodedSize = 0;
  contentHash = checksumOfPieces(0, [&](const Sink &add) {
    for (ByteView piece : decoded) {
      add(piece);
      decodedSize += piece.size();
    }
  });
}

ChunkWriter::ChunkWriter(const Sink &sink, Content content, uint8_t version)
    : sink(sink), content(content) {
  std::array<uint8_t, fileHeaderSize> header{};
  std::ranges::copy(magic, header.begin());
  header[4] = version;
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
  ByteView payload = chunk.payload();
  std::array<uint8_t, chunkHeaderSize + plainAlignment> header{};
  store<uint64_t>(header.data(), payload.size() << 16);
  header[0] = static_cast<uint8_t>(chunk.kind);
  header[1] = static_cast<uint8_t>(chunk.codec);
  store<uint32_t>(&header[decodedSizeField], chunk.decodedSize);
  store<uint32_t>(&header[contentHashField], chunk.contentHash);
  lastChecksum = checksum(payload, checksumSeed(header.data(), lastChecksum));
  store(&header[checksumField], lastChecksum);
  size_t padding =
      isMappable(content, chunk.kind, chunk.codec) ? paddingAt(offset + chunkHeaderSize) : 0;
  emit(ByteView(header).first(chunkHeaderSize + padding));
  emit(payload);
  ++chunksWritten;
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
