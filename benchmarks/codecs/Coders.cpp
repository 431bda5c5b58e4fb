// Our codecs and their peers behind one interface. A peer that fails shows as a failed round trip.

#include "Coders.h"

#include "Fillz/Codec/Container.h"
#include "Fillz/GPU/Devices.h"
#include "Support/Samples.h"

#define ZLIB_CONST
#include <lzma.h>
#include <zlib.h>

#include <cstring>
#include <stdexcept>

#include <dlfcn.h>

namespace fillz::benchmark {
namespace {

using namespace codec;

/// Enough for any peer on any input.
void makeRoom(ByteView input, Bytes &output) {
  output.resize(input.size() + input.size() / 8 + 256);
}

template <typename Function>
Function *lookUp(const char *library, const char *name) {
  void *handle = dlopen(library, RTLD_NOW | RTLD_LOCAL);
  void *symbol = handle ? dlsym(handle, name) : nullptr;
  if (!symbol)
    throw std::runtime_error(dlerror());
  return reinterpret_cast<Function *>(symbol);
}

Coder ours(const Contender &contender) {
  const Codec *codec = &getCodec(contender.name);
  std::shared_ptr<Accelerator> devices = vulkan::openDevices(contender.device, *codec);
  Options options = resolveOptions(
      *codec,
      {.level = contender.level, .threads = contender.threads, .accelerator = devices.get()});
  if (contender.framed)
    return {[codec, options, devices](ByteView input, Bytes &output) {
              output = compress(input, *codec, options);
            },
            [=](ByteView input, size_t, Bytes &output) {
              output.clear();
              decompressStream(memorySource(input), memorySink(output),
                               {.threads = options.threads});
            }};
  return {[codec, options, devices](ByteView input, Bytes &output) {
            codec->encode(input, options, output);
          },
          codec->decode};
}

Coder fastLz(const Contender &contender) {
  auto *pack =
      lookUp<int(int, const void *, int, void *)>(contender.library, "fastlz_compress_level");
  auto *unpack =
      lookUp<int(const void *, int, void *, int)>(contender.library, "fastlz_decompress");
  return {[pack, level = contender.level](ByteView input, Bytes &output) {
            makeRoom(input, output);
            output.resize(pack(level, input.data(), input.size(), output.data()));
          },
          [=](ByteView input, size_t size, Bytes &output) {
            output.resize(size);
            unpack(input.data(), input.size(), output.data(), size);
          }};
}

Coder lz4(const Contender &contender) {
  using Direction = int(const void *, void *, int, int);
  auto *pack = lookUp<Direction>(contender.library, "LZ4_compress_default");
  auto *unpack = lookUp<Direction>(contender.library, "LZ4_decompress_safe");
  return {[=](ByteView input, Bytes &output) {
            makeRoom(input, output);
            output.resize(pack(input.data(), output.data(), input.size(), output.size()));
          },
          [=](ByteView input, size_t size, Bytes &output) {
            output.resize(size);
            unpack(input.data(), output.data(), input.size(), size);
          }};
}

Coder zlib(int level, int windowBits, int memoryLevel, int strategy) {
  auto stream = [](int (*end)(z_stream *)) {
    return std::shared_ptr<z_stream>(new z_stream{}, [end](z_stream *state) {
      end(state);
      delete state;
    });
  };
  auto finish = [](int (*step)(z_stream *, int), z_stream &state, ByteView input, Bytes &output) {
    state.next_in = input.data();
    state.avail_in = input.size();
    state.next_out = output.data();
    state.avail_out = output.size();
    step(&state, Z_FINISH);
    output.resize(state.total_out);
  };
  std::shared_ptr<z_stream> deflater = stream(deflateEnd), inflater = stream(inflateEnd);
  deflateInit2(deflater.get(), level, Z_DEFLATED, windowBits, memoryLevel, strategy);
  inflateInit2(inflater.get(), windowBits);
  return {[=](ByteView input, Bytes &output) {
            makeRoom(input, output);
            deflateReset(deflater.get());
            finish(deflate, *deflater, input, output);
          },
          [=](ByteView input, size_t size, Bytes &output) {
            output.resize(size + 258); // Its fast loop wants room for a longest match.
            inflateReset(inflater.get());
            finish(inflate, *inflater, input, output);
          }};
}

Coder xz(int level) {
  return {[=](ByteView input, Bytes &output) {
            makeRoom(input, output);
            size_t size = 0;
            lzma_ret status =
                lzma_easy_buffer_encode(level, LZMA_CHECK_NONE, nullptr, input.data(), input.size(),
                                        output.data(), &size, output.size());
            output.resize(status == LZMA_OK ? size : 0);
          },
          [](ByteView input, size_t size, Bytes &output) {
            output.resize(size);
            uint64_t memory = UINT64_MAX;
            size_t read = 0, written = 0;
            lzma_ret status =
                lzma_stream_buffer_decode(&memory, 0, nullptr, input.data(), &read, input.size(),
                                          output.data(), &written, size);
            output.resize(status == LZMA_OK ? written : 0);
          }};
}

void copy(ByteView input, Bytes &output) {
  output.resize(input.size());
  std::memcpy(output.data(), input.data(), input.size());
}

} // namespace

Coder makeCoder(const Contender &contender) {
  constexpr int bare = -MAX_WBITS, gzipped = MAX_WBITS + 16;
  std::string_view name = contender.name;
  if (name == "FastLZ")
    return fastLz(contender);
  if (name == "lz4")
    return lz4(contender);
  if (name == "gzip" || name == "deflate")
    return zlib(contender.level, name == "gzip" ? gzipped : bare, 8, Z_DEFAULT_STRATEGY);
  if (name == "zlib-huffman")
    return zlib(1, bare, MAX_MEM_LEVEL, Z_HUFFMAN_ONLY);
  if (name == "xz")
    return xz(contender.level);
  if (name == "memcpy")
    return {copy, [](ByteView input, size_t, Bytes &output) { copy(input, output); }};
  if (name == "brute-force")
    return {[](ByteView input, Bytes &output) { output = samples::bruteForceLzss(input); },
            getCodec("lzss").decode};
  return ours(contender);
}

} // namespace fillz::benchmark
