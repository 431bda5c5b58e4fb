#ifndef FILLZ_LIB_CODEC_CONTAINER_CHUNKS_H
#define FILLZ_LIB_CODEC_CONTAINER_CHUNKS_H

// The framing that byte streams and tensors share. docs/container.md specifies it.

#include "Streams.h"

#include <array>
#include <optional>
#include <string>

namespace fillz::codec {

inline constexpr size_t chunkHeaderSize = 24;

/// Bounds a reader's memory. Only a tensor's plain chunks, which need no decoding, may be larger.
inline constexpr size_t maxChunkSize = size_t{1} << 26;

/// No codec takes long over a chunk of up to this size.
inline constexpr size_t quickChunkSize = size_t{1} << 20;

enum class ChunkKind : uint8_t { Data = 0, Directory = 1, End = 2 };

/// A chunk on its way to a file.
struct PendingChunk {
  ChunkKind kind = ChunkKind::Data;
  ByteView input;
  CodecId codec = CodecId::Plain;
  uint32_t contentHash = 0;
  Bytes encoded;

  /// Leaves the chunk plain unless `with` shrinks it.
  void encode(const Codec &with, Options options);
};

class ChunkWriter {
public:
  /// Writes the file header.
  ChunkWriter(const Sink &sink, Content content);
  void write(const PendingChunk &chunk);
  void finish() { write({.kind = ChunkKind::End}); }

private:
  void emit(ByteView bytes);

  const Sink &sink;
  Content content;
  uint64_t offset = 0;
  uint64_t lastChecksum;
};

/// A chunk whose framing is sound, but whose bytes are not verified yet.
struct Chunk {
  uint64_t number = 0;
  uint64_t offset = 0;
  ChunkKind kind = ChunkKind::Data;
  CodecId codec = CodecId::Plain;
  uint64_t decodedSize = 0;
  std::array<uint8_t, chunkHeaderSize> header{};
  uint64_t seed = 0;
  ByteView payload;
  /// Where the decoded bytes belong, if the reader was told.
  uint8_t *destination = nullptr;
  /// Set for a plain chunk that the reader verified in passing, and put in its destination or
  /// dropped.
  bool skipped = false;

  void verify() const;
  /// Verifies the chunk and returns its decoded bytes, which lie in `payload` or in `scratch`.
  ByteView decode(Bytes &scratch) const;
  [[noreturn]] void fail(const std::string &cause) const;
};

/// Walks the chunks of a file, and through those of any byte streams concatenated to it.
class ChunkReader {
public:
  /// Both read the file header. `limit` caps the sum of the data chunks' decoded sizes.
  ChunkReader(const Source &source, size_t limit);
  ChunkReader(ByteView file, size_t limit);

  Content content() const { return fileContent; }
  uint64_t offset() const { return position; }

  /// Reads the next data chunk, or returns false after a verified end. When reading from a source,
  /// the payload lies in `storage`.
  bool next(Chunk &chunk, Bytes &storage);

  /// All the data chunks of a file in memory.
  std::vector<Chunk> readAll();

  /// Gives the chunks of a tensor their destinations, from the memory of each buffer.
  void placeIn(std::vector<std::span<uint8_t>> memory) { buffers = std::move(memory); }

  /// A tensor's directory.
  ByteView metadata() const { return tensorMetadata; }
  const std::vector<uint64_t> &bufferSizes() const { return sizes; }

private:
  ByteView take(size_t count, Bytes &storage);
  ByteView takeAll(size_t count, Bytes &storage, const Chunk &chunk);
  void start();
  Content parseFileHeader(ByteView header);
  void readHeader(Chunk &chunk, Bytes &storage);
  void readPayload(Chunk &chunk, Bytes &storage);
  void findDestination(Chunk &chunk);
  void skipPayload(Chunk &chunk, Bytes &storage);
  void readDirectory();
  void countData(const Chunk &chunk);
  bool startsAnother(const Chunk &end);

  std::optional<FullReader> stream;
  ByteView memory;
  size_t limit;
  Content fileContent = Content::ByteStream;
  uint64_t position = 0;
  uint64_t chunksRead = 0;
  uint64_t decodedBytes = 0;
  uint64_t lastChecksum = 0;

  Bytes directoryStorage;
  ByteView tensorMetadata;
  std::vector<uint64_t> sizes;
  std::vector<std::span<uint8_t>> buffers;
  size_t nextBuffer = 0;
  uint64_t leftInBuffer = 0;
};

/// Decodes consecutive chunks in parallel. `into` holds exactly their decoded bytes.
void decodeChunks(std::span<const Chunk> chunks, std::span<uint8_t> into, unsigned threads);

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_CONTAINER_CHUNKS_H
