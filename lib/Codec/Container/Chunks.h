#ifndef FILLZ_LIB_CODEC_CONTAINER_CHUNKS_H
#define FILLZ_LIB_CODEC_CONTAINER_CHUNKS_H

// The framing that byte streams and tensors share. docs/container.md specifies it.

#include "Slabs.h"
#include "Streams.h"

#include <array>
#include <optional>
#include <string>

namespace fillz::codec {

inline constexpr size_t fileHeaderSize = 8, chunkHeaderSize = 24;

/// A tensor in slabs has version 2. Every other file has version 1.
inline constexpr uint8_t firstVersion = 1, slabVersion = 2;

// The fields of a chunk header. Its first word is the kind, the codec and a 48-bit stored size.
inline constexpr size_t decodedSizeField = 8, contentHashField = 12, checksumField = 16;

/// Bounds a reader's memory. Only a tensor's plain chunks, which need no decoding, may be larger.
inline constexpr size_t maxChunkSize = size_t{1} << 26;

/// No codec takes long over a chunk of up to this size.
inline constexpr size_t quickChunkSize = size_t{1} << 20;

enum class ChunkKind : uint8_t { Data = 0, Directory = 1, End = 2 };

template <typename T>
ByteView bytesOf(std::span<T> entries) {
  return {reinterpret_cast<const uint8_t *>(entries.data()), entries.size_bytes()};
}

/// Each checksum seeds the next, so chunks cannot be dropped, moved or taken from another file.
uint64_t checksumSeed(const uint8_t *header, uint64_t lastChecksum);

/// The checksum of the pieces that `produce` passes on.
uint64_t checksumOfPieces(uint64_t seed, const std::function<void(const Sink &)> &produce);

/// Whether a chunk can be used where it lies in the file. It is then padded, and of any size.
inline bool isMappable(Content content, ChunkKind kind, CodecId codec) {
  return content == Content::Tensor && kind == ChunkKind::Data && codec == CodecId::Plain;
}

inline constexpr size_t plainAlignment = 64;
inline size_t paddingAt(uint64_t offset) { return -offset % plainAlignment; }

inline constexpr const char *checksumMismatch = "the checksum does not match; the file is damaged";

/// A chunk on its way to a file.
struct PendingChunk {
  ChunkKind kind = ChunkKind::Data;
  ByteView input;
  CodecId codec = CodecId::Plain;
  /// Both are 0 for a plain chunk.
  uint32_t decodedSize = 0, contentHash = 0;
  Bytes encoded;

  /// Leaves the chunk plain unless `with` shrinks it.
  void encode(const Codec &with, Options options);
  /// Notes that `encoded` decodes to these bytes, end to end.
  void standFor(std::span<const ByteView> decoded);
  ByteView payload() const { return codec == CodecId::Plain ? input : ByteView(encoded); }
};

class ChunkWriter {
public:
  /// Writes the file header.
  ChunkWriter(const Sink &sink, Content content, uint8_t version = firstVersion);
  void write(const PendingChunk &chunk);
  void finish() { write({.kind = ChunkKind::End}); }
  /// The place of the next chunk.
  SlabPlace place(uint64_t start) const { return {offset, chunksWritten, lastChecksum, start}; }

private:
  void emit(ByteView bytes);

  const Sink &sink;
  Content content;
  uint64_t offset = 0, chunksWritten = 0;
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
  /// Where the decoded bytes belong, if the reader was told. Only `labels` fills several buffers.
  std::vector<std::span<uint8_t>> destinations;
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
  /// Starts within a tensor of version 2.
  ChunkReader(const Source &source, const SlabPlace &place);

  Content content() const { return fileContent; }
  uint64_t offset() const { return position; }

  bool hasSlabs() const { return version == slabVersion; }
  SlabPlace place() const { return {position, chunksRead, lastChecksum, slabsThickness}; }

  /// Makes the reader check that slabs start at these places, and end at the last of them.
  void expect(std::span<const SlabPlace> index) { expected = index; }
  /// Reads the end chunk of a tensor of version 2, which must come next.
  std::vector<SlabPlace> readIndex();

  /// Reads the next data chunk or the directory of a slab, or returns false after a verified end.
  /// When reading from a source, the payload lies in `storage`.
  bool next(Chunk &chunk, Bytes &storage);

  /// All the data chunks of a file in memory.
  std::vector<Chunk> readAll();

  /// Gives the chunks of a tensor their destinations, from the memory of each buffer.
  void placeIn(std::vector<std::span<uint8_t>> memory) { buffers = std::move(memory); }

  ByteView metadata() const { return tensorMetadata; }
  /// The next three describe the slab that is being read, or in version 1 the whole tensor.
  std::optional<uint64_t> thickness() const { return slabThickness; }
  bool isComplete() const { return leftInSlab == 0; }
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
  void readHead();
  ByteView parseDirectory(const Chunk &chunk);
  void startSlab(const Chunk &chunk, const SlabPlace &place);
  void checkIndex(const Chunk &end, const SlabPlace &place);
  void countData(const Chunk &chunk);
  bool startsAnother(const Chunk &end);

  std::optional<FullReader> stream;
  ByteView memory;
  size_t limit;
  Content fileContent = Content::ByteStream;
  uint8_t version = firstVersion;
  uint64_t position = 0;
  uint64_t chunksRead = 0;
  uint64_t decodedBytes = 0;
  uint64_t lastChecksum = 0;

  Bytes directoryStorage;
  ByteView tensorMetadata;
  std::vector<uint64_t> sizes;
  std::vector<std::span<uint8_t>> buffers;
  size_t nextBuffer = 0;
  uint64_t leftInBuffer = 0, leftInSlab = 0;
  std::optional<uint64_t> slabThickness;
  uint64_t slabsThickness = 0;
  std::vector<SlabPlace> seen;
  std::span<const SlabPlace> expected;
};

/// Decodes all that `reader` has left of a tensor, in parallel.
void decodeSlabs(ChunkReader &reader, ByteView metadata, const SlabAllocator &allocate,
                 bool mayBlock, unsigned threads);

/// Decodes consecutive chunks in parallel. `into` holds exactly their decoded bytes.
void decodeChunks(std::span<const Chunk> chunks, std::span<uint8_t> into, unsigned threads);

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_CONTAINER_CHUNKS_H
