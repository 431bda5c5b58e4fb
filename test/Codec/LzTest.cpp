#include "Fillz/Codec/Codec.h"
#include "Support/EachIsa.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <random>

namespace fillz::codec {
namespace {

using namespace samples;
using testing::HasSubstr;

constexpr uint8_t tags[] = {0x00, 0x80, 0x40, 0x20, 0x60, 0xA0};

Bytes decodeHex(const char *codec, const char *digits) {
  return decompressRaw(getCodec(codec), fromHex(digits));
}

Bytes xyRepeated(size_t size) {
  Bytes bytes(size);
  for (size_t i = 0; i < size; ++i)
    bytes[i] = "xy"[i % 2];
  return bytes;
}

TEST(Lz, DecodesTheSlidesExample) {
  Bytes block = join({fromHex("08"), fromString("I am Sam"), fromHex("0A 20 03 00 20 40 0C 04 0A"),
                      fromString("That")});
  EXPECT_EQ(decompressRaw(getCodec("lz"), block), fromString("I am Sam\nSam I am\nThat"));
}

TEST(Lz, DecodesTheSpecificationsVectors) {
  EXPECT_EQ(decodeHex("fastlz", "01 78 79 60 01"), xyRepeated(7));
  EXPECT_EQ(decodeHex("fastlz", "01 78 79 E0 03 01"), xyRepeated(14));
  EXPECT_EQ(decodeHex("fastlz", "21 78 79 E0 FF 02 01"), xyRepeated(268));
  EXPECT_EQ(decodeHex("lz", "81 78 79 E0 FF 02 01"), xyRepeated(268));
  EXPECT_EQ(decodeHex("lz", "61 78 79 C0 03 E8 01"), xyRepeated(1002));
  EXPECT_EQ(decodeHex("lz", "A1 78 79 E0 FF 00 00 01 86 A0 01"), xyRepeated(100002));
}

TEST(Lz, NamesWhatIsWrong) {
  auto error = [](const char *codec, const char *digits) {
    return errorOf([&] { decodeHex(codec, digits); });
  };
  EXPECT_EQ(error("fastlz", "80 78"), "corrupt fastlz data: no level has the tag 4");
  EXPECT_THAT(error("lz", "E0 78"), HasSubstr("no level has the tag 7"));
  EXPECT_THAT(error("lz", "02 78 79"), HasSubstr("ends inside a literal run"));
  EXPECT_THAT(error("lz", "00 78 E0 01"), HasSubstr("ends inside a match"));
  EXPECT_THAT(error("lz", "80 78 3F FF 00"), HasSubstr("ends inside a match"));
  EXPECT_THAT(error("lz", "00 78 20 01"), HasSubstr("before the start"));
  EXPECT_THAT(error("lz", "60 78 C0 00 02 00"), HasSubstr("shorter than 3"));
}

/// Writes valid instructions at random, many of which the encoder would never choose.
class BlockMaker {
public:
  explicit BlockMaker(int level) : level(level), random(level) {
    literals();
    block[0] |= tags[level - 1];
    while (decoded.size() < 400000)
      random() % 3 ? match() : literals();
  }

  Bytes block;
  Bytes decoded;

private:
  void literals() {
    Bytes run = noise(1 + random() % 32, random());
    block.push_back(run.size() - 1);
    block.insert(block.end(), run.begin(), run.end());
    decoded.insert(decoded.end(), run.begin(), run.end());
  }

  void put(size_t value, int bytes) {
    while (bytes-- > 0)
      block.push_back(value >> (8 * bytes));
  }

  size_t pickOffset() {
    size_t reach = level < 4 ? 8192 + (level - 1) * 65535 : decoded.size();
    size_t edges[] = {0, 8190, 8191, 8191 + 65534, 8191 + 65535, 8191 + 2 * 65535};
    size_t choices[] = {random() % 40, random() % 9000, random(), edges[random() % 6]};
    return choices[random() % 4] % std::min(reach, decoded.size());
  }

  void match() {
    size_t offset = pickOffset();
    size_t length = 3 + random() % (random() % 8 ? 12 : level == 1 ? 262 : 600);
    size_t near = level == 1 ? offset : std::min<size_t>(offset, 8191);
    size_t shortest = level >= 5 ? 8 : 9;
    if (level >= 5 && (length == 263 || random() % 10 == 0)) {
      bool isWide = level == 6 && random() % 2;
      put((isWide ? 0xE0 : 0xC0) | near >> 8, 1);
      if (isWide)
        put(0xFF00, 2);
      put(length, isWide ? 4 : 2);
    } else if (length < shortest) {
      put((length - 2) << 5 | near >> 8, 1);
    } else {
      put(0xE0 | near >> 8, 1);
      size_t extra = length - shortest;
      for (; level > 1 && extra >= 255; extra -= 255)
        put(255, 1);
      put(extra, 1);
    }
    put(near, 1);
    size_t left = offset - near;
    for (int words = 1; level > 1 && near == 8191; ++words, left -= 65535) {
      put(std::min<size_t>(left, 65535), 2);
      if (left < 65535 || (level < 4 && words == level - 1))
        break;
    }
    for (; length > 0; --length)
      decoded.push_back(decoded[decoded.size() - offset - 1]);
  }

  int level;
  std::mt19937 random;
};

TEST(Lz, DecodesEveryFormOfInstruction) {
  for (int level = 1; level <= 6; ++level) {
    BlockMaker made(level);
    forEachIsa(
        [&] { EXPECT_TRUE(decompressRaw(getCodec("lz"), made.block) == made.decoded) << level; });
    Bytes again = compressRaw(getCodec("lz"), made.decoded, {.level = level});
    EXPECT_EQ(again[0] & 0xE0, tags[level - 1]);
    EXPECT_TRUE(decompressRaw(getCodec("lz"), again) == made.decoded) << level;
  }
}

TEST(Lz, ChecksTheReachOfAMatchWhereverItLies) {
  Bytes run = join({fromHex("1F"), noise(32)});
  for (size_t runs : {1, 15, 16, 17, 256, 300})
    for (size_t beyond : {0, 1}) {
      Bytes block;
      for (size_t i = 0; i < runs; ++i)
        block = join({block, run});
      block[0] |= tags[5];
      size_t offset = 32 * runs - 1 + beyond;
      size_t near = std::min<size_t>(offset, 8191);
      block.insert(block.end(), {uint8_t(0x20 | near >> 8), uint8_t(near)});
      if (near == 8191)
        block.insert(block.end(), {uint8_t((offset - near) >> 8), uint8_t(offset - near)});
      block = join({block, run, run, run});
      forEachIsa([&] {
        auto decode = [&] { return decompressRaw(getCodec("lz"), block); };
        if (beyond)
          EXPECT_THAT(errorOf(decode), HasSubstr("before the start")) << runs;
        else
          EXPECT_EQ(decode().size(), 32 * (runs + 3) + 3) << runs;
      });
    }
}

size_t sizeAtLevel(const Bytes &input, int level) {
  Bytes block = compressRaw(getCodec("lz"), input, {.level = level});
  EXPECT_TRUE(decompressRaw(getCodec("lz"), block) == input) << level;
  return block.size();
}

TEST(Lz, LevelsTwoToFourEachReachFurther) {
  Bytes repeated = join({text(300), noise(2000)});
  size_t firstBeyond[] = {8192, 73728, 139263};
  for (int level = 1; level <= 3; ++level) {
    auto input = [&](size_t distance) {
      return join({repeated, Bytes(distance - repeated.size(), 0), repeated});
    };
    Bytes beyond = input(firstBeyond[level - 1] + (level == 1));
    EXPECT_LT(sizeAtLevel(beyond, level + 1) + 1900, sizeAtLevel(beyond, level)) << level;
    for (size_t distance : {firstBeyond[level - 1] - 1, firstBeyond[level - 1]})
      for (int other = 1; other <= 6; ++other)
        EXPECT_LT(sizeAtLevel(input(distance), other), 7000U);
  }
}

TEST(Lz, LevelsFiveAndSixShortenLongMatches) {
  EXPECT_LT(sizeAtLevel(Bytes(60000, 7), 5), 12U);
  EXPECT_LT(sizeAtLevel(Bytes(1000000, 7), 6), 16U);
  for (size_t size = 255; size < 800; ++size)
    for (int level : {1, 2, 5, 6})
      EXPECT_LT(sizeAtLevel(Bytes(size, 7), level), 20U);
}

TEST(FastLz, NeverEndsInAFarMatch) {
  Bytes repeated = noise(100);
  Bytes block = compressRaw(getCodec("fastlz"), join({repeated, Bytes(9000, 0), repeated}));
  ASSERT_LT(block.size(), 170U);
  EXPECT_EQ(Bytes(block.end() - 2, block.end()), (Bytes{0, repeated.back()}));
}

TEST(FastLz, DecodesTheReferenceBlocksAndIsNoLarger) {
  std::string data = FILLZ_SOURCE_DIR "/../shared/data/";
  for (const char *name : {"alice29.txt", "geo", "ptt5"})
    for (int level : {1, 2}) {
      Bytes original = readFile(data + "corpus/" + name);
      Bytes block =
          readFile(data + "vectors/fastlz/" + name + ".level" + std::to_string(level) + ".fastlz");
      if (block.empty())
        GTEST_SKIP() << "the FastLZ vectors are not present";
      EXPECT_TRUE(decompressRaw(getCodec("fastlz"), block) == original) << name;
      EXPECT_LE(compressRaw(getCodec("fastlz"), original, {.level = level}).size(), block.size());
    }
}

} // namespace
} // namespace fillz::codec
