#ifndef FILLZ_CODEC_CODEC_H
#define FILLZ_CODEC_CODEC_H

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace fillz::codec {

/// Lets `resize` skip the zeroing of bytes that a coder is about to overwrite.
template <typename T>
struct UninitializedAllocator : std::allocator<T> {
  template <typename U, typename... Args>
  void construct(U *place, Args &&...args) {
    if constexpr (sizeof...(Args) == 0)
      ::new (static_cast<void *>(place)) U;
    else
      ::new (static_cast<void *>(place)) U(std::forward<Args>(args)...);
  }
};

/// Unlike in a plain vector, `Bytes(n)` and `resize(n)` leave the new bytes uninitialised.
using Bytes = std::vector<uint8_t, UninitializedAllocator<uint8_t>>;
using ByteView = std::span<const uint8_t>;

inline constexpr size_t noLimit = std::numeric_limits<size_t>::max();

class Accelerator;

struct Options {
  /// From 1 to the codec's `maxLevel`; 0 asks for its default.
  int level = 0;
  /// 0 uses every core. The output never depends on it.
  unsigned threads = 0;
  /// The byte whose runs `rle1` and `rle2` count.
  uint8_t delimiter = ';';
  /// Where `lzss` searches and `mode` encodes; null is the CPU. The output never depends on it.
  Accelerator *accelerator = nullptr;
};

/// The byte that names a chunk's codec in a `.fz` file. Values are never reused.
enum class CodecId : uint8_t {
  Plain = 0,
  Lzss = 1,
  FastLz = 2,
  Lz = 3,
  Huffman = 4,
  Arithmetic = 5,
  Rle1 = 6,
  Rle2 = 7,
  Mode = 8,
  Obj = 9,
  /// Takes rows of runs and not bytes, so only the slabs of a tensor file use it.
  Labels = 10,
  /// Never stored: each chunk names the codec that was chosen for it.
  Auto = 127,
};

/// A block codec: bytes to bytes, with no framing and no checksum. A block needs nothing but
/// itself to be decoded. Both directions replace the contents of `output` and reuse its capacity.
struct Codec {
  std::string_view name;
  CodecId id;
  /// Takes any input, the empty one included. `options.level` is already checked and defaulted.
  void (*encode)(ByteView input, const Options &options, Bytes &output);
  /// Takes untrusted input. Throws `Error` if it is malformed or holds more than `limit` bytes.
  void (*decode)(ByteView input, size_t limit, Bytes &output);
  /// A cheap guess at whether `auto` should try the codec on `input`; null means always.
  bool (*fits)(ByteView input) = nullptr;
  /// Both are 0 for a codec without levels.
  int maxLevel = 0;
  int defaultLevel = 0;
  /// How many input bytes the container puts in a chunk.
  size_t chunkSize = size_t{1} << 20;
};

/// The codecs of this build that take bytes, `plain` and `auto` included.
std::span<const Codec *const> allCodecs();

/// Throws `Error`, listing the names that exist.
const Codec &getCodec(std::string_view name);

/// Null if this build has no such codec.
const Codec *findCodec(CodecId id);

/// Fills in the default level. Throws `Error` for a level or a device that `codec` lacks.
Options resolveOptions(const Codec &codec, Options options);

/// One bare block. Container.h has the framed and checksummed form.
Bytes compressRaw(const Codec &codec, ByteView input, const Options &options = {});
Bytes decompressRaw(const Codec &codec, ByteView input, size_t limit = noLimit);

} // namespace fillz::codec

#endif // FILLZ_CODEC_CODEC_H
