#include "Huffman/CanonicalCode.h"
#include "Support/EachIsa.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numeric>
#include <queue>
#include <random>

namespace fillz::codec {
namespace {

using namespace samples;
using namespace huffman;
using testing::HasSubstr;

Histogram histogramOf(ByteView bytes) {
  Histogram counts{};
  for (uint8_t byte : bytes)
    ++counts[byte];
  return counts;
}

uint64_t codedBits(const Histogram &counts) {
  CodeLengths lengths = chooseLengths(counts);
  return std::inner_product(counts.begin(), counts.end(), lengths.begin(), uint64_t{0});
}

/// The cost of Huffman's own tree, which has no limit on its depth.
uint64_t treeBits(const Histogram &counts) {
  std::priority_queue<uint64_t, std::vector<uint64_t>, std::greater<>> nodes;
  for (uint32_t count : counts)
    if (count != 0)
      nodes.push(count);
  uint64_t bits = 0;
  while (nodes.size() > 1) {
    uint64_t lightest = nodes.top();
    nodes.pop();
    uint64_t joined = lightest + nodes.top();
    nodes.pop();
    nodes.push(joined);
    bits += joined;
  }
  return bits;
}

std::string decodeError(const Codec &codec, std::string_view hex) {
  return errorOf([&] { decompressRaw(codec, fromHex(hex)); });
}

void expectEveryCutRejected(const Codec &codec, const Bytes &block) {
  for (size_t size = 0; size < block.size(); ++size)
    ASSERT_THAT(errorOf([&] { decompressRaw(codec, ByteView(block).first(size)); }),
                HasSubstr("corrupt"))
        << size;
}

TEST(Huffman, MatchesThePapersExamples) {
  EXPECT_EQ(codedBits(histogramOf(fromHex("DB 00 00 80 F0 FF FF FF"))), 18U);
  EXPECT_EQ(codedBits(histogramOf(fromString(";;;a;;;;b"))), 11U);

  CodeLengths lengths{};
  lengths['A'] = 2;
  lengths['B'] = 1;
  lengths['C'] = lengths['D'] = 3;
  std::array<uint16_t, 256> codes = assignCodes(lengths);
  EXPECT_THAT(std::vector(&codes['A'], &codes['E']), testing::ElementsAre(0b10, 0b0, 0b110, 0b111));
}

TEST(Huffman, WritesTheSpecifiedBytes) {
  Bytes input = fromString(";;;a;;;;b;;;a;;;;b");
  Bytes block = fromHex("12 02 FF FF FF F2 1F FF F0 22 03 10 62 0C");
  EXPECT_EQ(compressRaw(huffmanCodec, input), block);
  EXPECT_EQ(decompressRaw(huffmanCodec, block), input);
  EXPECT_EQ(compressRaw(huffmanCodec, fromString("aaaa")), fromHex("04 01 61"));
  EXPECT_EQ(compressRaw(huffmanCodec, fromString("ab")), fromHex("02 00 61 62"));
}

TEST(Huffman, DealsBytesToEightLanes) {
  Bytes input(1024), block = fromHex("80 08 02 11 10 10 10 10 10 10 10 10");
  for (size_t i = 0; i < input.size(); ++i)
    input[i] = i % 8 == 2;
  for (size_t i = 0; i < 128; ++i)
    block.push_back(i / 16 == 2 ? 0xFF : 0x00);
  EXPECT_EQ(compressRaw(huffmanCodec, input), block);
  forEachIsa([&] { EXPECT_EQ(decompressRaw(huffmanCodec, block), input); });
}

TEST(Huffman, IsAsShortAsTheTreeWhereThatIsShallow) {
  std::mt19937 random(1);
  for (unsigned values = 2; values <= 256; ++values) {
    Histogram counts{};
    std::generate_n(counts.begin(), values, [&] { return 50 + random() % 150; });
    EXPECT_EQ(codedBits(counts), treeBits(counts)) << values;
  }
}

TEST(Huffman, LimitsTheLengthOfRareCodes) {
  // Fibonacci counts make the deepest tree: here 19 levels.
  Bytes input;
  for (unsigned value = 0, count = 1, next = 1; value < 20; ++value) {
    input.insert(input.end(), count, value);
    count = std::exchange(next, count + next);
  }
  std::shuffle(input.begin(), input.end(), std::mt19937(1));
  Histogram counts = histogramOf(input);
  EXPECT_EQ(std::ranges::max(chooseLengths(counts)), maxCodeLength);
  EXPECT_LT(codedBits(counts), treeBits(counts) * 1.002);
  Bytes block = compressRaw(huffmanCodec, input);
  forEachIsa([&] { EXPECT_TRUE(decompressRaw(huffmanCodec, block) == input); });
}

TEST(Huffman, RoundTripsAroundLaneAndBlockEdges) {
  forEachIsa([] {
    for (size_t edge : {1024, 32768, 32768 + 1024})
      for (size_t size = edge - 2; size < edge + 42; ++size) {
        Bytes input = size % 2 ? text(size, size) : coinFlips(size, size);
        ASSERT_TRUE(decompressRaw(huffmanCodec, compressRaw(huffmanCodec, input)) == input) << size;
      }
  });
}

TEST(Huffman, NamesWhatIsWrong) {
  EXPECT_THAT(decodeError(huffmanCodec, "01 03 00"), HasSubstr("unknown kind"));
  EXPECT_THAT(decodeError(huffmanCodec, "01 02 C1"), HasSubstr("longer than 11 bits"));
  EXPECT_THAT(decodeError(huffmanCodec, "01 02 21 10"), HasSubstr("complete prefix code"));
  EXPECT_THAT(decodeError(huffmanCodec, "09 02 11 01 00"), HasSubstr("does not end where"));
  EXPECT_THAT(decodeError(huffmanCodec, "01 01 61 00"), HasSubstr("bytes follow its end"));
  EXPECT_THAT(decodeError(huffmanCodec, "FF FF FF FF FF FF FF 7F 01 00"), HasSubstr("cut short"));
  EXPECT_THAT(decodeError(huffmanCodec, "FF FF FF FF FF FF FF FF FF 02"), HasSubstr("64 bits"));
  expectEveryCutRejected(huffmanCodec, compressRaw(huffmanCodec, text(1500)));
}

/// A range decoder as docs/entropy-codecs.md words it.
class PlainRangeDecoder {
public:
  explicit PlainRangeDecoder(ByteView code) : code(code) { shiftIn(8); }

  unsigned decode(std::vector<uint64_t> &counts) {
    uint64_t total = std::reduce(counts.begin(), counts.end());
    uint64_t unit = static_cast<unsigned __int128>(range) * (UINT32_MAX / total) >> 32;
    unsigned symbol = 0;
    for (; offset / unit >= counts.at(symbol); ++symbol)
      offset -= unit * counts[symbol];
    range = unit * counts[symbol];
    counts[symbol] += 16;
    if (total + 16 > 32751)
      for (uint64_t &count : counts)
        count = (count + 1) / 2;
    if (range >> 32 == 0) {
      shiftIn(4);
      range <<= 32;
    }
    return symbol;
  }

private:
  void shiftIn(int count) {
    for (; count != 0; --count, ++position)
      offset = offset << 8 | (position < code.size() ? code[position] : 0);
  }

  ByteView code;
  uint64_t position = 0, offset = 0, range = UINT64_MAX;
};

Bytes decodeArithmeticPlainly(ByteView block) {
  ByteReader reader("arithmetic", block);
  uint64_t size = reader.varint(), highSize = reader.varint(), lowSize = reader.varint();
  PlainRangeDecoder high(reader.take(highSize)), low(reader.take(lowSize));
  std::vector models(17, std::vector<uint64_t>(16, 1));
  Bytes output(size);
  for (uint8_t &byte : output) {
    unsigned nibble = high.decode(models[16]);
    byte = 16 * nibble + low.decode(models[nibble]);
  }
  return output;
}

double entropyBytes(ByteView bytes) {
  double bits = 0;
  for (double count : histogramOf(bytes))
    bits += count == 0 ? 0 : count * std::log2(static_cast<double>(bytes.size()) / count);
  return bits / 8;
}

TEST(Arithmetic, WritesTheSpecifiedBytes) {
  for (auto [input, block] : {std::pair{"", "00 00 00"},
                              {"a", "01 01 01 60 10"},
                              {";;;a;;;;b", "09 03 02 36 FC 5A B8 0E"}}) {
    EXPECT_EQ(compressRaw(arithmeticCodec, fromString(input)), fromHex(block));
    EXPECT_EQ(decompressRaw(arithmeticCodec, fromHex(block)), fromString(input));
  }
}

TEST(Arithmetic, AgreesWithTheSpecificationsDecoder) {
  for (const Kind &kind : kinds()) {
    Bytes input = kind.make(20000, 5);
    EXPECT_TRUE(decodeArithmeticPlainly(compressRaw(arithmeticCodec, input)) == input) << kind.name;
  }
}

TEST(Arithmetic, ComesWithinTwoPercentOfTheEntropy) {
  for (const Kind &kind : kinds()) {
    Bytes input = kind.make(200000, 6);
    EXPECT_LT(compressRaw(arithmeticCodec, input).size(), 1.02 * entropyBytes(input)) << kind.name;
  }
}

TEST(Arithmetic, AdaptsWhenTheSourceChanges) {
  Bytes input = join({coinFlips(100000), noise(100000)});
  EXPECT_LT(compressRaw(arithmeticCodec, input).size(), 0.9 * entropyBytes(input));
}

TEST(Arithmetic, DecodesItsDensestBlocks) {
  for (uint8_t value : {0x00, 0x77, 0xFF}) {
    Bytes input(1 << 20, value), block = compressRaw(arithmeticCodec, input);
    EXPECT_LT(block.size(), 300U);
    EXPECT_TRUE(decompressRaw(arithmeticCodec, block) == input);
  }
}

TEST(Arithmetic, NamesWhatIsWrong) {
  EXPECT_THAT(decodeError(arithmeticCodec, "01 04 00 FF FF FF FF"), HasSubstr("outside every"));
  EXPECT_THAT(decodeError(arithmeticCodec, "01 05 00 10 00 00 00 00"), HasSubstr("does not end"));
  EXPECT_THAT(decodeError(arithmeticCodec, "FF FF FF FF FF 7F 00 00"), HasSubstr("too short"));
  expectEveryCutRejected(arithmeticCodec, compressRaw(arithmeticCodec, text(500)));
}

} // namespace
} // namespace fillz::codec
