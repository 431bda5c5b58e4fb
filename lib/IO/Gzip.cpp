#include "Gzip.h"

#include <algorithm>

#define ZLIB_CONST
#include <zlib.h>

namespace fillz::io {
namespace {

constexpr int gzipWindowBits = 16 + MAX_WBITS;
/// zlib counts in 32 bits.
constexpr size_t maxStep = size_t{1} << 30;

using StreamGuard = std::unique_ptr<z_stream, int (*)(z_stream *)>;

} // namespace

bool isGzip(ByteView content) { return textOf(content).starts_with("\x1f\x8b"); }

Buffer gunzip(ByteView content) {
  z_stream stream{};
  if (inflateInit2(&stream, gzipWindowBits) != Z_OK)
    throw std::bad_alloc();
  StreamGuard guard(&stream, inflateEnd);

  Buffer output = Buffer::allocate(4 * content.size() + 1024);
  size_t size = 0;
  while (true) {
    if (size == output.size())
      output.resize(2 * size);
    stream.next_in = content.data();
    stream.avail_in = std::min(content.size(), maxStep);
    stream.next_out = output.asMutable<uint8_t>().data() + size;
    stream.avail_out = std::min(output.size() - size, maxStep);
    int status = inflate(&stream, Z_NO_FLUSH);
    content = content.subspan(stream.next_in - content.data());
    size = stream.next_out - output.as<uint8_t>().data();
    if (status == Z_OK)
      continue;
    if (status == Z_MEM_ERROR)
      throw std::bad_alloc();
    if (status == Z_BUF_ERROR)
      refuse("the gzip data is cut short");
    if (status != Z_STREAM_END)
      refuse(std::string("the gzip data is damaged: ") + (stream.msg ? stream.msg : "bad stream"));
    if (std::ranges::all_of(content, [](uint8_t padding) { return padding == 0; }))
      break;
    if (!isGzip(content))
      refuse("other bytes follow the gzip data");
    inflateReset(&stream);
  }
  output.resize(size);
  return output;
}

void gzip(const Sink &sink, const std::function<void(const Sink &)> &produce) {
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, gzipWindowBits, 8,
                   Z_DEFAULT_STRATEGY) != Z_OK)
    throw std::bad_alloc();
  StreamGuard guard(&stream, deflateEnd);

  codec::Bytes block(1 << 16);
  auto drain = [&](int flush) {
    do {
      stream.next_out = block.data();
      stream.avail_out = block.size();
      deflate(&stream, flush);
      sink({block.data(), stream.next_out});
    } while (stream.avail_out == 0);
  };
  produce([&](ByteView bytes) {
    for (size_t done = 0; done < bytes.size(); done += maxStep) {
      stream.next_in = bytes.data() + done;
      stream.avail_in = std::min(bytes.size() - done, maxStep);
      drain(Z_NO_FLUSH);
    }
  });
  drain(Z_FINISH);
}

} // namespace fillz::io
