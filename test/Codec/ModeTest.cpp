#include "Fillz/Codec/Codec.h"
#include "Support/EachIsa.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <random>

namespace fillz::codec {
namespace {

using namespace samples;
using testing::HasSubstr;

const Codec &mode() { return getCodec("mode"); }

void expectCoding(const Bytes &input, const Bytes &encoded) {
  forEachIsa([&] {
    EXPECT_EQ(compressRaw(mode(), input), encoded);
    EXPECT_EQ(decompressRaw(mode(), encoded), input);
  });
}

/// The patent's ternary comparison, word for word, on one slice of `count` bytes.
unsigned voteOnSlice(const uint8_t *bytes, size_t count, int shift) {
  if (count == 1)
    return *bytes >> shift & 3;
  unsigned first = voteOnSlice(bytes, count / 3, shift);
  unsigned second = voteOnSlice(bytes + count / 3, count / 3, shift);
  unsigned third = voteOnSlice(bytes + 2 * count / 3, count / 3, shift);
  if (first == second)
    return first;
  return second == third ? second : first;
}

TEST(Mode, CodesTheWorkedExamples) {
  Bytes sparse(128, 7);
  sparse[1] = 0xC8;
  sparse[9] = 0x50;
  expectCoding(sparse, join({fromHex("09 07 FD FD"), Bytes(14, 0xFF), fromHex("C8 50")}));

  Bytes narrow;
  for (int i = 0; i < 128; ++i)
    narrow.push_back(0xFE + i % 4);
  expectCoding(narrow, join({fromHex("02 FE"), Bytes(16, 0xAA), Bytes(16, 0xCC)}));

  expectCoding(Bytes(131, 5), fromHex("00 05 0A 03 05 05 05"));
  expectCoding(noise(128), join({fromHex("08"), noise(128)}));
}

TEST(Mode, VotesOnSlicesOfTheFirst81Bytes) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    Bytes block = noise(81, seed);
    uint8_t winner = 0;
    for (int shift = 0; shift < 8; shift += 2)
      winner |= voteOnSlice(block.data(), 81, shift) << shift;
    // The block takes the mode coding only if the encoder's vote agrees.
    block.resize(128, winner);
    forEachIsa([&] {
      Bytes encoded = compressRaw(mode(), block);
      EXPECT_EQ(encoded[0], 9);
      EXPECT_EQ(encoded[1], winner);
    });
  }
}

TEST(Mode, EveryInstructionSetGivesTheSameBytes) {
  for (const Kind &kind : kinds()) {
    Bytes input = kind.make(128 * 1003 + 5, 1);
    limitIsa(Isa::Portable);
    Bytes expected = compressRaw(mode(), input);
    expectCoding(input, expected);
  }
}

TEST(Mode, NeighbouringBlocksChooseIndependently) {
  std::mt19937 random(1);
  for (size_t blocks = 1; blocks <= 100; ++blocks) {
    Bytes input;
    for (size_t block = 0; block < blocks; ++block) {
      unsigned low = random(), span = 1 + random() % (1 << random() % 9), others = random() % 129;
      uint8_t common = low + random() % span;
      for (size_t i = 0; i < 128; ++i)
        input.push_back(random() % 128 < others ? low + random() % span : common);
    }
    limitIsa(Isa::Portable);
    expectCoding(input, compressRaw(mode(), input));
  }
}

TEST(Mode, NamesWhatIsWrong) {
  auto error = [](const char *digits) {
    return errorOf([&] { decompressRaw(mode(), fromHex(digits)); });
  };
  EXPECT_THAT(error("0B 00"), HasSubstr("no block has the tag 11"));
  EXPECT_THAT(error("00 05 09 07 FF"), HasSubstr("ends inside a block"));
  EXPECT_THAT(error("0A 00"), HasSubstr("short block"));
  EXPECT_THAT(error("0A 01 05 00 05"), HasSubstr("must come last"));
}

} // namespace
} // namespace fillz::codec
