#include "Chunks.h"

#include "Fillz/Support/Error.h"
#include "Pipeline.h"

#include <algorithm>

namespace fillz::codec {
namespace {

struct EncodeTask {
  Bytes storage;
  PendingChunk chunk;
};

/// `nextInput` gives each chunk's bytes, and none at the end.
void writeStream(const std::function<ByteView(size_t, Bytes &)> &nextInput, const Sink &sink,
                 const Codec &codec, const Options &options, bool mayBlock) {
  Options resolved = resolveOptions(codec, options);
  ChunkWriter writer(sink, Content::ByteStream);
  runPipeline<EncodeTask>(
      options.threads,
      [&](EncodeTask &task) {
        task.chunk.input = nextInput(std::min(codec.chunkSize, maxChunkSize), task.storage);
        return !task.chunk.input.empty();
      },
      [&](EncodeTask &task) { task.chunk.encode(codec, resolved); },
      [&](EncodeTask &task) { writer.write(task.chunk); }, /*depth=*/1,
      mayBlock || codec.chunkSize > quickChunkSize);
  writer.finish();
}

void decodeAll(ChunkReader &reader, const Sink &sink, unsigned threads) {
  struct Task {
    Chunk chunk;
    Bytes storage;
    Bytes scratch;
    ByteView decoded;
  };
  runPipeline<Task>(
      threads, [&](Task &task) { return reader.next(task.chunk, task.storage); },
      [](Task &task) { task.decoded = task.chunk.decode(task.scratch); },
      [&](Task &task) { sink(task.decoded); });
}

void requireByteStream(const ChunkReader &reader) {
  if (reader.content() != Content::ByteStream)
    throw Error(ErrorKind::Value, "the .fz file holds a tensor, not a byte stream; "
                                  "read it with fillz.load or fillz-run");
}

} // namespace

void compressStream(const Source &source, const Sink &sink, const Codec &codec,
                    const Options &options) {
  FullReader reader(source);
  auto nextInput = [&](size_t size, Bytes &storage) {
    storage.clear();
    reader.appendTo(storage, size);
    return ByteView(storage);
  };
  writeStream(nextInput, sink, codec, options, /*mayBlock=*/true);
}

Bytes compress(ByteView input, const Codec &codec, const Options &options) {
  size_t chunks = (input.size() + codec.chunkSize - 1) / codec.chunkSize;
  Options fitted = options;
  fitted.threads = usableThreads(options.threads, chunks);
  Bytes output;
  output.reserve(input.size() + (chunks + 2) * chunkHeaderSize);
  auto nextInput = [&](size_t size, Bytes &) {
    ByteView piece = input.first(std::min(size, input.size()));
    input = input.subspan(piece.size());
    return piece;
  };
  writeStream(nextInput, memorySink(output), codec, fitted, /*mayBlock=*/false);
  return output;
}

void decompressStream(const Source &source, const Sink &sink, const DecodeOptions &options) {
  ChunkReader reader(source, options.limit);
  requireByteStream(reader);
  decodeAll(reader, sink, options.threads);
}

Bytes decompress(ByteView file, const DecodeOptions &options) {
  ChunkReader reader(file, options.limit);
  requireByteStream(reader);
  std::vector<Chunk> chunks = reader.readAll();
  size_t size = 0;
  for (const Chunk &chunk : chunks)
    size += chunk.decodedSize;
  Bytes output(size);
  decodeChunks(chunks, output, options.threads);
  return output;
}

void verify(const Source &source, const DecodeOptions &options) {
  ChunkReader reader(source, options.limit);
  decodeAll(reader, [](ByteView) {}, options.threads);
}

Summary summarize(const Source &source) {
  ChunkReader reader(source, noLimit);
  Summary summary{.content = reader.content()};
  Bytes storage;
  for (Chunk chunk; reader.next(chunk, storage);) {
    chunk.verify();
    if (chunk.kind != ChunkKind::Data)
      continue;
    summary.decodedSize += chunk.decodedSize;
    ++summary.chunksByCodec[chunk.codec];
  }
  summary.storedSize = reader.offset();
  return summary;
}

} // namespace fillz::codec
