#include "Chunks.h"

#include "Codecs.h"
#include "Fillz/Support/Error.h"
#include "Pipeline.h"

#include <algorithm>

namespace fillz::codec {
namespace {

void requireTensor(const ChunkReader &reader) {
  if (reader.content() != Content::Tensor)
    throw Error(ErrorKind::Value, "the .fz file holds a byte stream, not a tensor; "
                                  "read it with fillz-pack -d or fillz.codecs.decompress");
}

/// Looks for damage after an allocation has failed: a short file that claims vast buffers should be
/// reported as damaged, not as too large.
void checkFirstChunks(ChunkReader &reader) {
  Bytes storage;
  for (Chunk chunk; reader.offset() < size_t{1} << 24 && reader.next(chunk, storage);)
    chunk.verify();
}

} // namespace

void decodeSlabs(ChunkReader &reader, ByteView metadata, const SlabAllocator &allocate,
                 bool mayBlock, unsigned threads) {
  struct Task {
    Chunk chunk;
    Bytes storage, scratch;
    /// Keeps the destination alive, also if reading fails while the task is at work.
    std::shared_ptr<SlabDestination> slab;
    bool endsSlab;
  };
  std::shared_ptr<SlabDestination> slab;
  auto startSlab = [&] {
    try {
      slab = std::make_shared<SlabDestination>(
          allocate(metadata, reader.thickness(), reader.bufferSizes()));
    } catch (const Error &error) {
      if (error.kind() == ErrorKind::Memory)
        checkFirstChunks(reader);
      throw;
    }
    reader.placeIn(slab->buffers);
  };
  if (!reader.hasSlabs()) {
    startSlab();
    uint64_t total = 0;
    for (uint64_t size : reader.bufferSizes())
      total += size;
    threads = usableThreads(threads, 1 + total / quickChunkSize);
  }
  auto read = [&](Task &task) {
    do {
      if (!reader.next(task.chunk, task.storage))
        return false;
      if (task.chunk.kind == ChunkKind::Directory)
        startSlab();
    } while (task.chunk.kind == ChunkKind::Directory && !reader.isComplete());
    task.slab = slab;
    task.endsSlab = reader.hasSlabs() && reader.isComplete();
    return true;
  };
  auto decode = [](Task &task) {
    if (task.chunk.skipped)
      return;
    ByteView decoded = task.chunk.decode(task.scratch);
    for (std::span<uint8_t> destination : task.chunk.destinations) {
      std::ranges::copy(decoded.first(destination.size()), destination.begin());
      decoded = decoded.subspan(destination.size());
    }
  };
  auto finish = [](Task &task) {
    if (task.endsSlab)
      task.slab->finish();
    task.slab = nullptr;
  };
  runPipeline<Task>(threads, read, decode, finish, /*depth=*/1, mayBlock);
  if (!reader.hasSlabs())
    slab->finish();
}

void readSlabs(const Source &source, const SlabAllocator &allocate, bool mayBlock,
               const DecodeOptions &options) {
  ChunkReader reader(source, options.limit);
  requireTensor(reader);
  decodeSlabs(reader, reader.metadata(), allocate, mayBlock, options.threads);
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
  if (reader.hasSlabs())
    throw Error(ErrorKind::Value, "TensorReader reads only version 1, but the .fz file has version "
                                  "2; read it with io::load, or convert it with io::serialize");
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
