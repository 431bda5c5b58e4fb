#include "Chunks.h"

#include "Codecs.h"
#include "Fillz/Support/Error.h"
#include "Labels/Labels.h"
#include "Pipeline.h"

#include <algorithm>

namespace fillz::codec {
namespace {

void writeDirectory(ChunkWriter &writer, ByteView metadata, std::span<const ByteView> buffers) {
  Bytes directory(8 + 8 * buffers.size());
  store<uint64_t>(directory.data(), buffers.size());
  for (size_t buffer = 0; buffer < buffers.size(); ++buffer)
    store<uint64_t>(&directory[8 + 8 * buffer], buffers[buffer].size());
  append(directory, metadata);
  if (directory.size() > maxChunkSize)
    throw Error(ErrorKind::Overflow, "a tensor's metadata may take at most 64 MiB");
  writer.write({.kind = ChunkKind::Directory, .input = directory});
}

size_t totalSize(std::span<const ByteView> buffers) {
  size_t total = 0;
  for (ByteView buffer : buffers)
    total += buffer.size();
  return total;
}

/// What one thread encodes: a piece of a buffer, or all of a slab that `labels` may take.
struct Task {
  struct Piece {
    PendingChunk chunk;
    bool endsBuffer;
  };

  void encode(const Codec &codec, const Options &options) {
    if (!triesLabels)
      return encodeBytes(codec, options);
    PendingChunk whole{.codec = CodecId::Labels};
    labels::encode(*slab->runs, slab->buffers, whole.encoded);
    whole.standFor(slab->buffers);
    // At under six bits a run, the other codecs seldom win, and they take 20 times as long.
    size_t size = whole.encoded.size(), runs = slab->buffers[1].size() / slab->runs->endBytes;
    if (size >= whole.decodedSize || (codec.id == CodecId::Auto && 8 * size > 6 * runs)) {
      encodeBytes(codec.id == CodecId::Auto ? codec : plainCodec, options);
      size_t otherSize = 0;
      for (const Piece &piece : pieces)
        otherSize += piece.chunk.payload().size() + chunkHeaderSize;
      if (size >= whole.decodedSize || otherSize <= size + chunkHeaderSize)
        return;
    }
    pieces.assign(1, {std::move(whole), true});
  }

  void encodeBytes(const Codec &codec, const Options &options) {
    // Rows of runs come here under `labels` only if the slab is too large for that codec.
    bool isTooLarge = codec.id == CodecId::Labels && slab->runs;
    for (Piece &piece : pieces)
      piece.chunk.encode(isTooLarge ? autoCodec : codec, options);
  }

  std::shared_ptr<const Slab> slab;
  bool startsSlab = false, triesLabels = false;
  std::vector<Piece> pieces;
};

/// Deals out the buffers of slabs as tasks.
class Dealer {
public:
  Dealer(const std::function<std::optional<Slab>()> &nextSlab, const Codec &codec)
      : nextSlab(nextSlab), codec(codec) {}

  bool next(Task &task) {
    task = {.startsSlab = left == 0};
    if (task.startsSlab) {
      std::optional<Slab> given = nextSlab();
      if (!given)
        return false;
      slab = std::make_shared<Slab>(std::move(*given));
      buffers = slab->buffers;
      left = totalSize(buffers);
      task.triesLabels = slab->runs && left <= maxSlabBytesForLabels &&
                         (codec.id == CodecId::Labels || codec.id == CodecId::Auto);
    }
    task.slab = slab;
    while (left > 0 && (task.pieces.empty() || task.triesLabels)) {
      for (; unread.empty(); buffers = buffers.subspan(1))
        unread = buffers.front();
      ByteView piece = unread.first(std::min({unread.size(), codec.chunkSize, maxChunkSize}));
      unread = unread.subspan(piece.size());
      left -= piece.size();
      task.pieces.push_back({{.input = piece}, unread.empty()});
    }
    return true;
  }

private:
  const std::function<std::optional<Slab>()> &nextSlab;
  const Codec &codec;
  std::shared_ptr<const Slab> slab;
  std::span<const ByteView> buffers;
  ByteView unread;
  size_t left = 0;
};

/// Writes the data chunks of each slab, after `start` has written its directory.
void writeData(ChunkWriter &writer, const std::function<std::optional<Slab>()> &nextSlab,
               const std::function<void(const Slab &)> &start, const Codec &codec,
               const Options &options, size_t expectedBytes) {
  // Plain neighbours become one chunk, so that a buffer which no codec shrinks can be mapped.
  ByteView plainRun;
  auto write = [&](Task &task) {
    if (task.startsSlab)
      start(*task.slab);
    for (const auto &[chunk, endsBuffer] : task.pieces) {
      bool plain = chunk.codec == CodecId::Plain;
      if (plain)
        plainRun = {chunk.input.data() - plainRun.size(), plainRun.size() + chunk.input.size()};
      if ((!plain || endsBuffer) && !plainRun.empty())
        writer.write({.input = std::exchange(plainRun, {})});
      if (!plain)
        writer.write(chunk);
    }
  };
  Dealer dealer(nextSlab, codec);
  runPipeline<Task>(
      usableThreads(options.threads, 1 + expectedBytes / codec.chunkSize),
      [&](Task &task) { return dealer.next(task); },
      [&](Task &task) { task.encode(codec, options); }, write);
}

} // namespace

void writeTensor(const Sink &sink, ByteView metadata, std::span<const ByteView> buffers,
                 const Codec &codec, const Options &options) {
  Options resolved = resolveOptions(codec, options);
  ChunkWriter writer(sink, Content::Tensor);
  std::optional<Slab> whole = Slab{.buffers = {buffers.begin(), buffers.end()}};
  writeData(
      writer, [&] { return std::exchange(whole, std::nullopt); },
      [&](const Slab &) { writeDirectory(writer, metadata, buffers); }, codec, resolved,
      totalSize(buffers));
  writer.finish();
}

struct SlabWriter::State {
  void addPlace() {
    if ((places.size() + 1) * sizeof(SlabPlace) > maxChunkSize)
      throw Error(ErrorKind::Overflow,
                  "a .fz file holds at most " + std::to_string(places.size() - 1) + " slabs");
    places.push_back(writer.place(thickness));
  }

  const Codec &codec;
  Options options;
  ChunkWriter writer;
  std::vector<SlabPlace> places;
  uint64_t thickness = 0;
};

SlabWriter::SlabWriter(const Sink &sink, ByteView metadata, const Codec &codec,
                       const Options &options)
    : state(
          new State{codec, resolveOptions(codec, options), {sink, Content::Tensor, slabVersion}}) {
  writeDirectory(state->writer, metadata, {});
}

SlabWriter::~SlabWriter() = default;

void SlabWriter::add(const std::function<std::optional<Slab>()> &next, size_t expectedBytes) {
  auto start = [&](const Slab &slab) {
    state->addPlace();
    state->thickness += slab.thickness;
    writeDirectory(state->writer, bytesOf(std::span(&slab.thickness, 1)), slab.buffers);
  };
  writeData(state->writer, next, start, state->codec, state->options, expectedBytes);
}

void SlabWriter::finish() {
  state->addPlace();
  state->writer.write({.kind = ChunkKind::End, .input = bytesOf(std::span(state->places))});
}

} // namespace fillz::codec
