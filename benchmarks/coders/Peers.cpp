// Other libraries behind the interface of our codecs. One that fails shows as a failed round trip.

#include "Coders.h"

#define ZLIB_CONST
#define ZSTD_STATIC_LINKING_ONLY
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>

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

/// With `literalsOnly`, zstd looks for no matches, which leaves its Huffman coder.
Coder zstd(int level, bool hasChecksum, bool literalsOnly) {
  std::shared_ptr<ZSTD_CCtx> packer(ZSTD_createCCtx(), ZSTD_freeCCtx);
  std::shared_ptr<ZSTD_DCtx> unpacker(ZSTD_createDCtx(), ZSTD_freeDCtx);
  ZSTD_CCtx_setParameter(packer.get(), ZSTD_c_compressionLevel, level);
  ZSTD_CCtx_setParameter(packer.get(), ZSTD_c_checksumFlag, hasChecksum);
  return {[=](ByteView input, Bytes &output) {
            makeRoom(input, output);
            ZSTD_CCtx_reset(packer.get(), ZSTD_reset_session_only);
            size_t size = literalsOnly
                              ? ZSTD_compressSequences(packer.get(), output.data(), output.size(),
                                                       nullptr, 0, input.data(), input.size())
                              : ZSTD_compress2(packer.get(), output.data(), output.size(),
                                               input.data(), input.size());
            output.resize(ZSTD_isError(size) ? 0 : size);
          },
          [=](ByteView input, size_t size, Bytes &output) {
            output.resize(size);
            ZSTD_decompressDCtx(unpacker.get(), output.data(), size, input.data(), input.size());
          }};
}

Coder xz(int level) {
  return {[=](ByteView input, Bytes &output) {
            makeRoom(input, output);
            // Clearing the tables of a dictionary larger than the input would only cost xz time.
            lzma_options_lzma options;
            lzma_lzma_preset(&options, level);
            options.dict_size =
                std::clamp<size_t>(input.size(), LZMA_DICT_SIZE_MIN, options.dict_size);
            lzma_filter filters[] = {{LZMA_FILTER_LZMA2, &options}, {LZMA_VLI_UNKNOWN, nullptr}};
            size_t size = 0;
            lzma_ret status =
                lzma_stream_buffer_encode(filters, LZMA_CHECK_NONE, nullptr, input.data(),
                                          input.size(), output.data(), &size, output.size());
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
  if (name == "zstd" || name == "zstd-huffman")
    return zstd(contender.level, contender.framed, name != "zstd");
  if (name == "xz")
    return xz(contender.level);
  if (name == "memcpy")
    return {copy, [](ByteView input, size_t, Bytes &output) { copy(input, output); }};
  return makeOwnCoder(contender);
}

extern "C" const char *fillzPeerVersions() {
  static const std::string versions = std::string("lz4 ") +
                                      lookUp<const char *()>("liblz4.so.1", "LZ4_versionString")() +
                                      ", zstd " + ZSTD_versionString() + ", zlib " + zlibVersion() +
                                      ", liblzma " + lzma_version_string();
  return versions.c_str();
}

} // namespace fillz::benchmark
