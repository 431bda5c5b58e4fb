// What every codec promises, checked on each one in the registry.

#include "Fillz/Codec/Container.h"
#include "Fillz/Support/Error.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <random>

namespace fillz::codec {
namespace {

using namespace samples;
using testing::HasSubstr;

class EveryCodec : public testing::TestWithParam<const Codec *> {
protected:
  const Codec &codec = *GetParam();
};

INSTANTIATE_TEST_SUITE_P(, EveryCodec, testing::ValuesIn(allCodecs().begin(), allCodecs().end()),
                         [](const auto &info) { return std::string(info.param->name); });

TEST_P(EveryCodec, RoundTripsBareAndFramed) {
  for (int level = codec.maxLevel > 0; level <= codec.maxLevel; ++level)
    for (const Kind &kind : kinds())
      for (size_t size : {0, 1, 2, 3, 17, 127, 128, 129, 4097, 70001}) {
        SCOPED_TRACE(testing::Message() << kind.name << " " << size << " level " << level);
        Bytes input = kind.make(size, size);
        EXPECT_TRUE(decompressRaw(codec, compressRaw(codec, input, {.level = level})) == input);
        EXPECT_TRUE(decompress(compress(input, codec, {.level = level})) == input);
      }
}

TEST_P(EveryCodec, ReadsItsFilesOfVersion1) {
  std::string folder = FILLZ_SOURCE_DIR "/test/Codec/Inputs/version1/";
  std::string stem = folder + std::string(codec.name);
  Bytes sample = readFile(folder + "sample.txt");
  ASSERT_FALSE(sample.empty());
  if (codec.id == CodecId::Auto) {
    EXPECT_EQ(decompressRaw(codec, readFile(stem + ".raw")), sample);
    return;
  }
  for (int level = codec.maxLevel > 0; level <= codec.maxLevel; ++level) {
    Bytes file = readFile(stem + (level > 0 ? "-" + std::to_string(level) : "") + ".fz");
    EXPECT_EQ(decompress(file), sample) << level;
    EXPECT_EQ(summarize(memorySource(file)).chunksByCodec[codec.id], 1U) << level;
  }
}

TEST_P(EveryCodec, HonoursTheLimitExactly) {
  for (const Kind &kind : kinds()) {
    Bytes input = kind.make(5000, 2);
    Bytes block = compressRaw(codec, input);
    EXPECT_EQ(decompressRaw(codec, block, input.size()), input);
    for (size_t limit : {0, 1000, 4999})
      EXPECT_THAT(errorOf([&] { decompressRaw(codec, block, limit); }), HasSubstr("limit"));
  }
}

TEST_P(EveryCodec, StaysWithinTheLimitOnDamagedBlocks) {
  constexpr size_t limit = 8000;
  std::mt19937 random(3);
  for (const Kind &kind : kinds()) {
    Bytes block = compressRaw(codec, kind.make(3000, 3));
    for (int trial = 0; trial < 200; ++trial) {
      Bytes damaged(block.begin(), block.end() - (trial % 2 ? random() % block.size() : 0));
      damaged[random() % damaged.size()] ^= 1 + random() % 255;
      try {
        EXPECT_LE(decompressRaw(codec, damaged, limit).size(), limit);
      } catch (const Error &error) {
        EXPECT_EQ(error.kind(), ErrorKind::Value);
      }
    }
  }
}

size_t growthOnNoise(CodecId id, size_t size) {
  switch (id) {
  case CodecId::Plain:
  case CodecId::Auto:
    return id == CodecId::Auto;
  case CodecId::Lzss:
    return size / 8 + 2;
  case CodecId::Mode:
    return size / 128 + 2;
  case CodecId::Huffman:
    return 3;
  case CodecId::Arithmetic:
    return size / 100 + 200;
  case CodecId::Obj:
    return 24;
  default:
    return size / 32 + 2;
  }
}

TEST(Registry, RoundTripsNoiseOfEveryLengthWithinItsBound) {
  Bytes all = noise(8191);
  for (const Codec *codec : allCodecs()) {
    for (size_t size = 0; size <= all.size(); ++size) {
      Bytes input(size);
      std::copy_n(all.data(), size, input.data());
      Bytes block = compressRaw(*codec, input);
      ASSERT_LE(block.size(), size + growthOnNoise(codec->id, size)) << codec->name << " " << size;
      ASSERT_TRUE(decompressRaw(*codec, block) == input) << codec->name << " " << size;
    }
  }
}

TEST(Registry, NamesWhatIsWrong) {
  EXPECT_THAT(errorOf([] { getCodec("zip"); }), HasSubstr("unknown codec 'zip'; there are plain"));
  EXPECT_EQ(errorOf([] { compressRaw(getCodec("lz"), {}, {.level = 7}); }),
            "lz has levels 1 to 6, not 7");
  EXPECT_EQ(errorOf([] { compress({}, getCodec("lzss"), {.level = 1}); }), "lzss has no levels");
}

#ifndef FILLZ_MODE_CODEC
TEST(Registry, SaysThatModeIsLeftOut) {
  Bytes file = readFile(FILLZ_SOURCE_DIR "/test/Codec/Inputs/version1/mode.fz");
  EXPECT_THAT(errorOf([&] { decompress(file); }), HasSubstr("which this build leaves out"));
  EXPECT_THAT(errorOf([] { getCodec("mode"); }), HasSubstr("this build leaves the mode codec out"));
}
#endif

TEST(Auto, CodesTheWorkedExamples) {
  EXPECT_EQ(compressRaw(getCodec("auto"), fromString("ab")), fromHex("00 61 62"));
  EXPECT_EQ(compressRaw(getCodec("auto"), fromString(";;;a;;;;b")),
            fromHex("06 3B 02 61 3B 03 62"));
}

TEST(Auto, IsNoLargerThanAnyFittingCodec) {
  for (const Kind &kind : kinds()) {
    Bytes input = kind.make(20000, 4);
    size_t chosen = compress(input, getCodec("auto")).size();
    for (const Codec *codec : allCodecs())
      if (!codec->fits || codec->fits(input))
        EXPECT_LE(chosen, compress(input, *codec).size()) << kind.name << " " << codec->name;
  }
}

TEST(Auto, ChoosesForEachChunkAndHardlyGrowsNoise) {
  const Codec &codec = getCodec("auto");
  for (size_t size : {0, 1, 1000})
    EXPECT_LE(compress(noise(size), codec).size(), size + 64);
  Bytes file = compress(join({noise(codec.chunkSize), runs(50000)}), codec);
  EXPECT_LT(file.size(), codec.chunkSize + 5000);
  Summary summary = summarize(memorySource(file));
  EXPECT_EQ(summary.chunksByCodec.size(), 2U);
  EXPECT_EQ(summary.chunksByCodec[CodecId::Plain], 1U);
}

TEST(Auto, RejectsABlockThatNamesNoCodec) {
  for (const char *block : {"7F 00", "63 00"})
    EXPECT_THAT(errorOf([&] { decompressRaw(getCodec("auto"), fromHex(block)); }),
                HasSubstr("unknown codec number"));
}

} // namespace
} // namespace fillz::codec
