#include "Fillz/Codec/Container.h"
#include "Fillz/Support/Error.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <atomic>
#include <cstring>

namespace fillz::codec {
namespace {

using namespace samples;
using testing::HasSubstr;
using testing::StartsWith;

Codec withChunkSize(const char *name, size_t size) {
  Codec codec = getCodec(name);
  codec.chunkSize = size;
  return codec;
}

Bytes tensorFile(std::initializer_list<ByteView> buffers, const Codec &codec) {
  Bytes file;
  writeTensor(memorySink(file), fromString("meta"), buffers, codec);
  return file;
}

Bytes bufferOf(const TensorReader &reader, size_t buffer) {
  Bytes bytes(reader.bufferSize(buffer));
  reader.readBuffer(buffer, bytes);
  return bytes;
}

void readTensor(ByteView file) {
  TensorReader reader(file);
  for (size_t buffer = 0; buffer < reader.bufferCount(); ++buffer)
    bufferOf(reader, buffer);
}

/// Where each chunk of a byte stream begins.
std::vector<size_t> chunkOffsets(const Bytes &file) {
  std::vector<size_t> offsets;
  for (size_t at = 8; at < file.size(); at += 24 + file[at + 2] + 256 * file[at + 3])
    offsets.push_back(at);
  return offsets;
}

Bytes smallStream() {
  return compress(join({runs(400), noise(100), coinFlips(200)}), withChunkSize("lzss", 200));
}

TEST(Container, ReadsVersion1) {
  EXPECT_EQ(decompress(fromHex("89465A0A0100000000030900000000001200000036B3BA961F199F589C275251"
                               "A2616263E006020063020000000000000000000000000000006DF634F9F4105D"
                               "36")),
            fromString("abcabcabcabcabcabc"));
  Bytes file = fromHex("89465A0A0101000001001C0000000000000000000000000027F7EC68797C4E59"
                       "0200000000000000030000000000000064000000000000006D65746100000300"
                       "0000000000000000000000006CC34D59D862EA41000000000000000000000000"
                       "0000000000000000000000000000000000000000000000000000000000000000"
                       "616263000307000000000064000000CD2D51DD0E27AB72F56A0A9AA007E05A00"
                       "0007020000000000000000000000000000009CF6C0F00EFBDCA6");
  TensorReader reader(file);
  EXPECT_EQ(Bytes(reader.metadata().begin(), reader.metadata().end()), fromString("meta"));
  EXPECT_EQ(bufferOf(reader, 0), fromString("abc"));
  EXPECT_EQ(bufferOf(reader, 1), Bytes(100, 7));
}

TEST(Container, ThreadsAndStreamingGiveTheSameBytes) {
  Bytes input = join({text(50000), noise(9000), runs(50000)});
  Codec codec = withChunkSize("lz", 3000);
  Bytes expected = compress(input, codec, {.threads = 1});
  for (unsigned threads : {0, 1, 2, 64}) {
    Bytes file;
    Bytes decoded;
    compressStream(memorySource(input), memorySink(file), codec, {.threads = threads});
    decompressStream(memorySource(file), memorySink(decoded), {.threads = threads});
    EXPECT_TRUE(file == expected);
    EXPECT_TRUE(decoded == input);
    EXPECT_TRUE(decompress(file, {.threads = threads}) == input);
  }
}

TEST(Container, WritesLongBeforeItHasReadEverything) {
  Bytes input = noise(1000000);
  Source inner = memorySource(input);
  std::atomic<size_t> written = 0;
  size_t read = 0;
  Source source = [&](std::span<uint8_t> into) {
    EXPECT_LE(read, written + 10000);
    size_t count = inner(into);
    read += count;
    return count;
  };
  compressStream(source, [&](ByteView bytes) { written += bytes.size(); },
                 withChunkSize("lz", 1000), {.threads = 2});
  EXPECT_EQ(read, input.size());
}

TEST(Container, EveryAlterationAndTruncationNamesItsChunk) {
  Bytes file = smallStream();
  std::vector<size_t> offsets = chunkOffsets(file);
  ASSERT_EQ(offsets.size(), 5U);
  for (size_t at = 0; at < file.size(); ++at) {
    size_t chunk = std::ranges::upper_bound(offsets, at) - offsets.begin() - 1;
    std::string expected = at < 8 ? "" : "chunk " + std::to_string(chunk) + " at";
    auto check = [&](const Bytes &damaged) {
      for (const std::string &message :
           {errorOf([&] { decompress(damaged); }), errorOf([&] { verify(memorySource(damaged)); }),
            errorOf([&] { summarize(memorySource(damaged)); })}) {
        EXPECT_NE(message, "no error") << at;
        EXPECT_THAT(message, StartsWith(expected)) << at;
      }
    };
    check(Bytes(file.begin(), file.begin() + at));
    for (int bit = 0; bit < 8; ++bit) {
      Bytes damaged = file;
      damaged[at] ^= 1 << bit;
      check(damaged);
    }
  }
}

TEST(Container, ChunksCannotBeDroppedOrSwapped) {
  Bytes file = smallStream();
  std::vector<size_t> at = chunkOffsets(file);
  auto part = [&](size_t from, size_t to) { return ByteView(file).subspan(from, to - from); };
  ByteView rest = part(at[3], file.size());
  for (const Bytes &spliced :
       {join({part(0, at[1]), part(at[2], at[3]), rest}),
        join({part(0, at[1]), part(at[2], at[3]), part(at[1], at[2]), rest})})
    EXPECT_THAT(errorOf([&] { decompress(spliced); }), StartsWith("chunk 1 at"));
}

TEST(Container, DeliversTheChunksBeforeADamagedOne) {
  Bytes file = smallStream();
  file[chunkOffsets(file)[2] + 30] ^= 1;
  Bytes decoded;
  EXPECT_THROW(decompressStream(memorySource(file), memorySink(decoded)), Error);
  EXPECT_EQ(decoded, runs(400));
}

TEST(Container, ChecksWhatTheChecksumsCannot) {
  auto forgedError = [](size_t at, uint8_t value) {
    Bytes file = compress(fromString("abcabcabcabcabcabc"), getCodec("lz"));
    file[at] = value;
    reseal(file);
    return errorOf([&] { decompress(file); });
  };
  EXPECT_THAT(forgedError(4, 3), HasSubstr("has version 3; this release reads versions 1 and 2"));
  EXPECT_THAT(forgedError(9, 99), HasSubstr("chunk 0 at byte 8: unknown codec number 99"));
  EXPECT_THAT(forgedError(16, 19), HasSubstr("not those that were compressed"));
  EXPECT_THAT(forgedError(19, 0x40), HasSubstr("header is damaged"));
  EXPECT_THAT(forgedError(33, 'x'), HasSubstr("not those that were compressed"));
}

TEST(Container, ConcatenatesButRejectsOtherTrailingBytes) {
  Bytes first = compress(text(100), getCodec("lz"));
  Bytes file = join({first, compress({}, getCodec("lz")), compress(runs(300), getCodec("lzss"))});
  EXPECT_EQ(decompress(file), join({text(100), runs(300)}));
  EXPECT_THAT(errorOf([&] { decompress(join({first, Bytes(1, 0)})); }),
              HasSubstr("other bytes follow"));
}

TEST(Container, HonoursTheLimit) {
  Bytes file = smallStream();
  EXPECT_EQ(decompress(file, {.limit = 700}).size(), 700U);
  EXPECT_THAT(errorOf([&] { decompress(file, {.limit = 699}); }), HasSubstr("limit of 699"));
}

TEST(Container, PassesOnTheErrorsOfItsSink) {
  Bytes input = text(100000);
  int calls = 0;
  Sink full = [&](ByteView) {
    if (++calls == 9)
      throw Error(ErrorKind::OS, "full");
  };
  EXPECT_EQ(errorOf([&] { compressStream(memorySource(input), full, withChunkSize("lz", 999)); }),
            "full");
  EXPECT_EQ(calls, 9);
}

TEST(TensorContainer, HoldsBuffersInEveryCodec) {
  Bytes mixed = join({noise(2500), runs(3000), noise(1500)});
  for (const Codec *codec : allCodecs()) {
    Bytes file = tensorFile({{}, mixed, {}, text(10), {}}, withChunkSize(codec->name.data(), 1000));
    TensorReader reader(file);
    ASSERT_EQ(reader.bufferCount(), 5U);
    EXPECT_EQ(bufferOf(reader, 3), text(10));
    EXPECT_EQ(bufferOf(reader, 1), mixed);
    EXPECT_EQ(reader.bufferSize(4), 0U);
    EXPECT_THROW(reader.bufferSize(5), Error);
    EXPECT_EQ(summarize(memorySource(file)).decodedSize, 7010U);
  }
}

TEST(TensorContainer, AlignsPlainBuffersInOnePiece) {
  Bytes file = tensorFile({noise(5), runs(5000), noise(5000)}, withChunkSize("lz", 1000));
  TensorReader reader(file);
  EXPECT_TRUE(reader.plainView(1).empty());
  for (size_t buffer : {0, 2}) {
    ByteView view = reader.plainView(buffer);
    EXPECT_EQ(Bytes(view.begin(), view.end()), noise(reader.bufferSize(buffer)));
    EXPECT_EQ((view.data() - file.data()) % 64, 0);
  }
}

TEST(TensorContainer, VerifiesAPlainBufferTooLargeToHold) {
  Bytes large((size_t{1} << 26) + 1);
  std::memset(large.data(), 1, large.size());
  Bytes file;
  file.reserve(large.size() + 1000);
  writeTensor(memorySink(file), {}, std::array{ByteView(large)}, getCodec("plain"));
  EXPECT_EQ(TensorReader(file).plainView(0).size(), large.size());
  EXPECT_EQ(errorOf([&] { verify(memorySource(file)); }), "no error");
  file[5000000] = 2;
  EXPECT_THAT(errorOf([&] { verify(memorySource(file)); }), StartsWith("chunk 1 at"));
}

TEST(TensorContainer, RejectsEveryAlterationAndTruncation) {
  Bytes file = tensorFile({noise(30), runs(400)}, withChunkSize("lz", 200));
  for (size_t at = 0; at < file.size(); ++at) {
    Bytes damaged = file;
    damaged[at] ^= 1 << at % 8;
    EXPECT_THROW(readTensor(damaged), Error) << at;
    EXPECT_THROW(verify(memorySource(damaged)), Error) << at;
    EXPECT_THROW(readTensor(ByteView(file).first(at)), Error) << at;
  }
}

TEST(TensorContainer, RejectsADirectoryThatDisagreesWithTheChunks) {
  auto forgedError = [](size_t at, uint8_t value) {
    Bytes file = tensorFile({noise(30)}, getCodec("plain"));
    file[at] = value;
    reseal(file);
    return errorOf([&] { readTensor(file); });
  };
  EXPECT_THAT(forgedError(32, 2), HasSubstr("not a tensor's directory"));
  EXPECT_THAT(forgedError(40, 29), HasSubstr("overruns the buffer"));
  EXPECT_THAT(forgedError(40, 31), HasSubstr("ends before its buffers"));
}

TEST(TensorContainer, IsNotMistakenForAByteStream) {
  EXPECT_THAT(errorOf([] { decompress(tensorFile({}, getCodec("lz"))); }),
              HasSubstr("holds a tensor"));
  EXPECT_THAT(errorOf([] { readTensor(smallStream()); }), HasSubstr("holds a byte stream"));
}

} // namespace
} // namespace fillz::codec
