#include "Gzip.h"

#include <algorithm>

#define ZLIB_CONST
#include <zlib.h>

namespace fillz::io {
namespace {

constexpr int gzipWindowBits = 16 + MAX_WBITS;

using StreamGuard = std::unique_ptr<z_stream, int (*)(z_stream *)>;

class Inflater {
public:
  explicit Inflater(Input &input) : input(input) {
    if (inflateInit2(&stream, gzipWindowBits) != Z_OK)
      throw std::bad_alloc();
    noteBgzip();
  }
  Inflater(const Inflater &) = delete;
  Inflater &operator=(const Inflater &) = delete;
  ~Inflater() { inflateEnd(&stream); }

  /// `into` is smaller than 4 GiB, in which zlib counts.
  size_t read(std::span<uint8_t> into) {
    stream.next_out = into.data();
    stream.avail_out = into.size();
    while (stream.avail_out == into.size() && (!hasMemberEnded || startMember())) {
      ByteView packed = input.peek(1);
      stream.next_in = packed.data();
      stream.avail_in = packed.size();
      int status = inflate(&stream, Z_NO_FLUSH);
      input.skip(packed.size() - stream.avail_in);
      hasMemberEnded = status == Z_STREAM_END;
      if (status == Z_MEM_ERROR)
        throw std::bad_alloc();
      if (status == Z_BUF_ERROR)
        refuse("the gzip data is cut short");
      if (status != Z_OK && !hasMemberEnded)
        refuse(std::string("the gzip data is damaged: ") +
               (stream.msg ? stream.msg : "bad stream"));
    }
    return into.size() - stream.avail_out;
  }

private:
  /// bgzip gives each member an extra field named BC, and ends a file with an empty member.
  void noteBgzip() {
    constexpr size_t flags = 3, extraName = 12;
    constexpr char hasExtra = 4;
    std::string_view header = textOf(input.peek(extraName + 2));
    isBgzip = header.size() >= extraName + 2 && (header[flags] & hasExtra) != 0 &&
              header.substr(extraName, 2) == "BC";
  }

  /// False at the end of the file.
  bool startMember() {
    if (isGzip(input.peek(2))) {
      inflateReset(&stream);
      noteBgzip();
      return true;
    }
    for (ByteView padding; !(padding = input.peek(1)).empty(); input.skip(padding.size()))
      if (std::ranges::any_of(padding, [](uint8_t byte) { return byte != 0; }))
        refuse("other bytes follow the gzip data");
    if (isBgzip && stream.total_out != 0)
      refuse("the gzip data is cut short: it lacks the empty block with which bgzip ends a file");
    return false;
  }

  Input &input;
  z_stream stream{};
  bool hasMemberEnded = false, isBgzip = false;
};

} // namespace

bool isGzip(ByteView content) { return textOf(content).starts_with("\x1f\x8b"); }

Source gunzip(Input &input) {
  return [inflater = std::make_shared<Inflater>(input)](std::span<uint8_t> into) {
    return inflater->read(into);
  };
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
    auto compress = [&](size_t begin, size_t end) {
      stream.next_in = &bytes[begin];
      stream.avail_in = end - begin;
      drain(Z_NO_FLUSH);
    };
    forEachPiece(bytes.size(), compress, block.size());
  });
  drain(Z_FINISH);
}

} // namespace fillz::io
