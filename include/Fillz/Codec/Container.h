#ifndef FILLZ_CODEC_CONTAINER_H
#define FILLZ_CODEC_CONTAINER_H

// The `.fz` container: independent chunks that each name their codec and carry checksums. It holds
// a byte stream or a tensor's buffers. docs/container.md specifies the bytes. Every reader takes
// untrusted input, and throws an `Error` that names the chunk if it is truncated or altered.

#include "Fillz/Codec/Codec.h"

#include <functional>
#include <map>

namespace fillz::codec {

/// Fills as much of the span as it likes and returns how much; 0 ends the input. A source or sink
/// is called from one thread at a time, though not always the caller's, and may throw.
using Source = std::function<size_t(std::span<uint8_t>)>;
using Sink = std::function<void(ByteView)>;

/// `bytes` and `output` must outlive the result.
Source memorySource(ByteView bytes);
Sink memorySink(Bytes &output);

enum class Content : uint8_t { ByteStream = 0, Tensor = 1 };

/// Whether `prefix` begins as a `.fz` file does.
bool isContainer(ByteView prefix);

struct DecodeOptions {
  /// The most decoded bytes to accept.
  size_t limit = noLimit;
  /// 0 uses every core.
  unsigned threads = 0;
};

/// Memory use depends on the number of threads and not on the stream's length.
void compressStream(const Source &source, const Sink &sink, const Codec &codec,
                    const Options &options = {});

/// Only verified chunks reach `sink`. Concatenated containers decode to the concatenated streams.
void decompressStream(const Source &source, const Sink &sink, const DecodeOptions &options = {});

Bytes compress(ByteView input, const Codec &codec, const Options &options = {});
Bytes decompress(ByteView file, const DecodeOptions &options = {});

/// A bare block, with no container. `lzss` streams in bounded memory; the other codecs hold the
/// whole block.
void compressRawStream(const Source &source, const Sink &sink, const Codec &codec,
                       const Options &options = {});
void decompressRawStream(const Source &source, const Sink &sink, const Codec &codec,
                         size_t limit = noLimit);

struct Summary {
  Content content = Content::ByteStream;
  uint64_t storedSize = 0;
  uint64_t decodedSize = 0;
  std::map<CodecId, uint64_t> chunksByCodec;
};

/// Checks the stored bytes of a container of either content, without decoding them.
Summary summarize(const Source &source);

/// Decodes and checks a container of either content, and discards the result.
void verify(const Source &source, const DecodeOptions &options = {});

/// Writes a tensor in one piece, as version 1: `metadata`, which the container does not interpret,
/// and a list of buffers.
void writeTensor(const Sink &sink, ByteView metadata, std::span<const ByteView> buffers,
                 const Codec &codec, const Options &options = {});

/// Random access to the buffers of a tensor of version 1 that lies in memory or is mapped, as
/// `writeTensor` and `io::serialize` write it. `io::save` writes version 2, whose slabs have
/// buffers of their own: read that with `io::load` or `io::SlabFile`.
class TensorReader {
public:
  /// Checks the framing and the metadata. `file` must outlive the reader.
  explicit TensorReader(ByteView file, const DecodeOptions &options = {});
  TensorReader(TensorReader &&) noexcept;
  TensorReader &operator=(TensorReader &&) noexcept;
  ~TensorReader();

  ByteView metadata() const;
  size_t bufferCount() const;
  size_t bufferSize(size_t buffer) const;

  /// Decodes the buffer's chunks in parallel. `into` must hold exactly `bufferSize(buffer)` bytes.
  void readBuffer(size_t buffer, std::span<uint8_t> into) const;

  /// The verified bytes of a buffer that is stored plain in one piece, a multiple of 64 bytes from
  /// the file's start. Empty for any other buffer.
  ByteView plainView(size_t buffer) const;

private:
  struct Index;
  std::unique_ptr<Index> index;
};

} // namespace fillz::codec

#endif // FILLZ_CODEC_CONTAINER_H
