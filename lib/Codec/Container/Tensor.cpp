#include "Chunks.h"

#include "Codecs.h"
#include "Fillz/Support/Error.h"
#include "Pipeline.h"

#include <algorithm>

namespace fillz::codec {
namespace {

Bytes makeDirectory(ByteView metadata, std::span<const ByteView> buffers) {
  Bytes directory(8 + 8 * buffers.size());
  store<uint64_t>(directory.data(), buffers.size());
  for (size_t buffer = 0; buffer < buffers.size(); ++buffer)
    store<uint64_t>(&directory[8 + 8 * buffer], buffers[buffer].size());
  append(directory, metadata);
  if (directory.size() > maxChunkSize)
    throw Error(ErrorKind::Overflow, "a tensor's metadata may take at most 64 MiB");
  return directory;
}

void requireTensor(const ChunkReader &reader) {
  if (reader.content() != Content::Tensor)
    throw Error(ErrorKind::Value, "the .fz file holds a byte stream, not a tensor; "
                                  "read it with fillz-pack -d or fillz.codecs.decompress");
}

/// A short file that claims vast buffers is damaged, and more memory would not help.
void checkFirstChunks(ChunkReader &reader) {
  Bytes storage;
  for (Chunk chunk; reader.offset() < size_t{1} << 24 && reader.next(chunk, storage);)
    chunk.verify();
}

} // namespace

void writeTensor(const Sink &sink, ByteView metadata, std::span<const ByteView> buffers,
                 const Codec &codec, const Options &options) {
  Options resolved = resolveOptions(codec, options);
  Bytes directory = makeDirectory(metadata, buffers);
  ChunkWriter writer(sink, Content::Tensor);
  writer.write({.kind = ChunkKind::Directory, .input = directory});

  struct Task {
    PendingChunk chunk;
    bool endsBuffer;
  };
  ByteView unread;
  auto read = [&](Task &task) {
    for (; unread.empty(); buffers = buffers.subspan(1)) {
      if (buffers.empty())
        return false;
      unread = buffers.front();
    }
    task.chunk.input = unread.first(std::min({unread.size(), codec.chunkSize, maxChunkSize}));
    unread = unread.subspan(task.chunk.input.size());
    task.endsBuffer = unread.empty();
    return true;
  };

  // Plain neighbours become one chunk, so that a buffer which no codec shrinks can be mapped.
  ByteView plainRun;
  auto write = [&](Task &task) {
    ByteView input = task.chunk.input;
    bool plain = task.chunk.codec == CodecId::Plain;
    if (plain)
      plainRun = {input.data() - plainRun.size(), plainRun.size() + input.size()};
    if ((!plain || task.endsBuffer) && !plainRun.empty())
      writer.write({.input = std::exchange(plainRun, {})});
    if (!plain)
      writer.write(task.chunk);
  };

  size_t total = 0;
  for (ByteView buffer : buffers)
    total += buffer.size();
  unsigned threads = usableThreads(options.threads, 1 + total / codec.chunkSize);
  runPipeline<Task>(threads, read, [&](Task &task) { task.chunk.encode(codec, resolved); }, write);
  writer.finish();
}

void readTensor(const Source &source, const TensorAllocator &allocate, bool mayBlock,
                const DecodeOptions &options) {
  ChunkReader reader(source, options.limit);
  requireTensor(reader);
  try {
    reader.placeIn(allocate(reader.metadata(), reader.bufferSizes()));
  } catch (const Error &error) {
    if (error.kind() == ErrorKind::Memory)
      checkFirstChunks(reader);
    throw;
  }
  struct Task {
    Chunk chunk;
    Bytes storage, scratch;
  };
  uint64_t total = 0;
  for (uint64_t size : reader.bufferSizes())
    total += size;
  runPipeline<Task>(
      usableThreads(options.threads, 1 + total / quickChunkSize),
      [&](Task &task) { return reader.next(task.chunk, task.storage); },
      [](Task &task) {
        std::ranges::copy(task.chunk.decode(task.scratch), task.chunk.destination);
      },
      [](Task &) {}, /*depth=*/1, mayBlock);
}

struct TensorReader::Index {
  ByteView metadata;
  std::vector<uint64_t> sizes;
  std::vector<Chunk> chunks;
  /// Where each buffer's chunks begin, and where the last one's end.
  std::vector<size_t> firstChunk;
  unsigned threads;

  size_t checked(size_t buffer) const {
    if (buffer >= sizes.size())
      throw Error(ErrorKind::Index, "the file has no buffer " + std::to_string(buffer));
    return buffer;
  }

  std::span<const Chunk> chunksOf(size_t buffer) const {
    size_t first = firstChunk[checked(buffer)];
    return std::span(chunks).subspan(first, firstChunk[buffer + 1] - first);
  }
};

TensorReader::TensorReader(ByteView file, const DecodeOptions &options)
    : index(std::make_unique<Index>()) {
  ChunkReader reader(file, options.limit);
  requireTensor(reader);
  *index = {reader.metadata(), reader.bufferSizes(), reader.readAll(), {0}, options.threads};
  size_t chunk = 0;
  for (uint64_t left : index->sizes) {
    while (left > 0)
      left -= index->chunks[chunk++].decodedSize;
    index->firstChunk.push_back(chunk);
  }
}

TensorReader::TensorReader(TensorReader &&) noexcept = default;
TensorReader &TensorReader::operator=(TensorReader &&) noexcept = default;
TensorReader::~TensorReader() = default;

ByteView TensorReader::metadata() const { return index->metadata; }
size_t TensorReader::bufferCount() const { return index->sizes.size(); }
size_t TensorReader::bufferSize(size_t buffer) const {
  return index->sizes[index->checked(buffer)];
}

void TensorReader::readBuffer(size_t buffer, std::span<uint8_t> into) const {
  if (into.size() != bufferSize(buffer))
    throw Error(ErrorKind::Value, "buffer " + std::to_string(buffer) + " holds " +
                                      std::to_string(bufferSize(buffer)) + " bytes, not " +
                                      std::to_string(into.size()));
  decodeChunks(index->chunksOf(buffer), into, index->threads);
}

ByteView TensorReader::plainView(size_t buffer) const {
  std::span<const Chunk> chunks = index->chunksOf(buffer);
  if (chunks.size() != 1 || chunks[0].codec != CodecId::Plain)
    return {};
  chunks[0].verify();
  return chunks[0].payload;
}

} // namespace fillz::codec
