// Reads the input as one kind of tensor file, with its checksums repaired so that mutations get
// past them. What is accepted must be safe to index and must survive being saved and cut, and it
// must be the same when it comes through gzip, as a stream of unknown size.

#include "Fillz/IO/TensorFile.h"
#include "Fillz/Support/Error.h"
#include "Runtime/Slabs.h"
#include "Support/Samples.h"

#include <algorithm>
#include <cstdlib>

#include <zlib.h>

using namespace fillz;

static void resealPng(codec::Bytes &file) {
  for (size_t chunk = 8; chunk + 12 <= file.size();) {
    size_t size = 0;
    for (size_t i = 0; i < 4; ++i)
      size = size << 8 | file[chunk + i];
    if (size > file.size() - chunk - 12)
      return;
    uint32_t checksum = __builtin_bswap32(crc32(0, &file[chunk + 4], size + 4));
    std::memcpy(&file[chunk + 8 + size], &checksum, 4);
    chunk += size + 12;
  }
}

static codec::Bytes gzipped(codec::ByteView content) {
  z_stream stream{};
  deflateInit2(&stream, Z_NO_COMPRESSION, Z_DEFLATED, 16 + 9, 1, Z_DEFAULT_STRATEGY);
  codec::Bytes file(2 * content.size() + 64);
  stream.next_in = const_cast<uint8_t *>(content.data());
  stream.avail_in = content.size();
  stream.next_out = file.data();
  stream.avail_out = file.size();
  deflate(&stream, Z_FINISH);
  file.resize(stream.total_out);
  deflateEnd(&stream);
  return file;
}

static Tensor parseOrNothing(codec::ByteView file) try {
  return io::parse(file, "input." FILLZ_FUZZED_KIND);
} catch (const Error &) {
  return {};
}

/// Each half is validated on its way through a file.
static Tensor cutAndJoin(const Tensor &tensor) {
  int64_t extent = thicknessOf(tensor);
  if (!canBeCut(tensor) || extent < 2)
    return tensor;
  SlabJoiner joiner(extent);
  for (const Tensor &half : {cutSlab(tensor, 0, extent / 2), cutSlab(tensor, extent / 2, extent)})
    joiner.append(io::parse(io::serialize(half, "plain"), "half.fz"));
  return io::parse(io::serialize(joiner.joined(), "plain"), "joined.fz");
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  const std::string kind = FILLZ_FUZZED_KIND;
  codec::Bytes file(data, data + size);
  if (kind == "fz")
    codec::samples::reseal(file);
  if (kind == "png")
    resealPng(file);

  setMemoryLimit(1 << 22);
  Tensor tensor = parseOrNothing(file);
  setMemoryLimit(1 << 24);
  Tensor streamed = parseOrNothing(gzipped(file));
  setMemoryLimit(SIZE_MAX);
  if (!tensor)
    return 0;
  bool wasGzipped = size >= 2 && data[0] == 0x1f && data[1] == 0x8b;
  if (!wasGzipped && (!streamed || !std::ranges::equal(streamed.buffers(), tensor.buffers(),
                                                       &Buffer::hasSameBytes)))
    std::abort();

  Tensor copy = io::parse(io::serialize(tensor, "plain"), "copy.fz");
  if (copy.format() != tensor.format() || !std::ranges::equal(copy.shape(), tensor.shape()) ||
      !std::ranges::equal(copy.buffers(), tensor.buffers(), &Buffer::hasSameBytes))
    std::abort();
  if (elementCount(tensor.shape()) > 0) {
    std::vector<int64_t> corner;
    for (int64_t extent : tensor.shape())
      corner.push_back(extent - 1);
    if (tensor.at(corner).bytes != cutAndJoin(copy).at(corner).bytes)
      std::abort();
  }
  return 0;
}
