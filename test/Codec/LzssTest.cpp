#include "Fillz/Codec/Container.h"
#include "Support/EachIsa.h"
#include "Support/Samples.h"

namespace fillz::codec {
namespace {

using namespace samples;

constexpr size_t batchSize = 147456;

const Codec &lzss() { return getCodec("lzss"); }

TEST(Lzss, DecodesTheReferenceVector) {
  // A literal, then five of the ring's initial spaces from slot 0x123.
  EXPECT_EQ(decompressRaw(lzss(), fromHex("A0 88 C4 80")), fromString("A     "));
}

TEST(Lzss, EncodesTheWorkedExample) {
  EXPECT_EQ(compressRaw(lzss(), fromString("abcabc")), fromHex("B0 D8 AC 60 00 00"));
}

TEST(Lzss, AMatchNeverSeesItsOwnOutput) {
  // A literal, then three bytes from slot 0.
  EXPECT_EQ(decompressRaw(lzss(), fromHex("A0 80 00 00")), fromString("AA  "));
}

TEST(Lzss, StopsAtTheFirstIncompleteToken) {
  EXPECT_EQ(decompressRaw(lzss(), fromHex("A0 88 C4")), fromString("A"));
}

TEST(Lzss, GivesTheBytesOfABruteForceSearch) {
  for (const Kind &kind : kinds())
    for (size_t size : {1, 2, 3, 18, 19, 511, 4095, 4096, 4114, 20000}) {
      Bytes input = kind.make(size, size);
      Bytes expected = bruteForceLzss(input);
      forEachIsa([&] { EXPECT_TRUE(compressRaw(lzss(), input) == expected) << kind.name << size; });
    }
}

TEST(Lzss, BatchesAndThreadsLeaveNoTrace) {
  auto check = [](const Bytes &input) {
    Bytes expected = bruteForceLzss(input);
    for (unsigned threads : {1, 2, 5})
      EXPECT_TRUE(compressRaw(lzss(), input, {.threads = threads}) == expected) << input.size();
    EXPECT_TRUE(decompressRaw(lzss(), expected) == input);
  };
  check(text(2 * batchSize + 500));
  check(runs(5 * batchSize));
  // After the odd start, the guessed and the true parse of this run never meet.
  for (size_t size : {batchSize - 1, batchSize, batchSize + 1, batchSize + 17, 3 * batchSize})
    check(join({fromString("odd!?"), Bytes(size - 5, ' ')}));
}

TEST(Lzss, StreamsFromShortReads) {
  Bytes input = text(batchSize + 5000);
  auto trickle = [](ByteView bytes) -> Source {
    return [source = memorySource(bytes)](std::span<uint8_t> into) {
      return source(into.first(std::min<size_t>(into.size(), 333)));
    };
  };
  Bytes block;
  Bytes decoded;
  compressRawStream(trickle(input), memorySink(block), lzss());
  decompressRawStream(trickle(block), memorySink(decoded), lzss());
  EXPECT_TRUE(block == compressRaw(lzss(), input));
  EXPECT_TRUE(decoded == input);
}

} // namespace
} // namespace fillz::codec
