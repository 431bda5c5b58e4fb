#include "Codecs.h"
#include "Fillz/Codec/Container.h"
#include "Fillz/Codec/SparseColumn.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <random>

namespace fillz::codec {
namespace {

using namespace samples;
using testing::HasSubstr;

void expectBlock(const Codec &codec, const Bytes &input, std::string_view hex,
                 uint8_t delimiter = ';') {
  EXPECT_EQ(compressRaw(codec, input, {.delimiter = delimiter}), fromHex(hex));
  EXPECT_EQ(decompressRaw(codec, fromHex(hex)), input);
}

TEST(Rle, MatchesThePapersExample) {
  expectBlock(rle1Codec, fromString(";;;a;;;;b"), "3B 02 61 3B 03 62");
  expectBlock(rle2Codec, fromString(";;;a;;;;b"), "3B 02 00 61 3B 03 00 62");
}

TEST(Rle, SplitsRunsThatOutgrowTheCount) {
  expectBlock(rle1Codec, Bytes(256, ';'), "3B FF");
  expectBlock(rle1Codec, Bytes(257, ';'), "3B FF 3B 00");
  expectBlock(rle1Codec, Bytes(300, ';'), "3B FF 3B 2B");
  expectBlock(rle2Codec, Bytes(300, ';'), "3B 2B 01");
}

TEST(Rle, CodesEachPageAlone) {
  expectBlock(rle2Codec, Bytes(8193, ';'), "3B FF 1F 3B 00 00");
  Bytes page = join({Bytes(5000, ';'), fromString("ab"), Bytes(3190, ';')});
  for (const Codec *codec : {&rle1Codec, &rle2Codec}) {
    Bytes block = compressRaw(*codec, page);
    EXPECT_EQ(compressRaw(*codec, join({page, page})), join({block, block}));
  }
  EXPECT_TRUE(decompressRaw(rle2Codec, fromHex("3B FF FF")) == Bytes(65536, ';'));
}

TEST(Rle, NamesAnyOtherDelimiterInTheBlock) {
  expectBlock(rle1Codec, fromString(",,,a"), "3B 00 3B 2C 2C 02 61", ',');
  expectBlock(rle2Codec, fromString(",,,a"), "3B 00 00 3B 2C 2C 02 00 61", ',');
  for (const Codec *codec : {&rle1Codec, &rle2Codec})
    for (unsigned value = 0; value < 256; ++value) {
      auto delimiter = static_cast<uint8_t>(value);
      Bytes input = join({fromHex("3B 00 3B"), Bytes(value + 600, delimiter), noise(20, value)});
      Bytes file = compress(input, *codec, {.delimiter = delimiter});
      EXPECT_LT(file.size(), 150U);
      EXPECT_EQ(decompress(file), input);
    }
}

TEST(Rle, RoundTripsItsWorstCase) {
  Bytes input(3 * 8192 + 1);
  for (size_t i = 0; i < input.size(); ++i)
    input[i] = i % 2 ? 0 : ';';
  for (auto [codec, countSize] : {std::pair{&rle1Codec, 1}, {&rle2Codec, 2}}) {
    Bytes block = compressRaw(*codec, input);
    EXPECT_EQ(block.size(), input.size() + (input.size() + 1) / 2 * countSize);
    EXPECT_TRUE(decompressRaw(*codec, block) == input);
  }
}

TEST(Rle, NamesWhatIsWrong) {
  auto error = [](const Codec &codec, std::string_view hex) {
    return errorOf([&] { decompressRaw(codec, fromHex(hex)); });
  };
  EXPECT_EQ(error(rle1Codec, "61 3B"), "corrupt rle1 data: a run's count is cut off");
  EXPECT_EQ(error(rle2Codec, "61 3B 00"), "corrupt rle2 data: a run's count is cut off");
  EXPECT_EQ(error(rle1Codec, "3B 00 3B"), "corrupt rle1 data: its delimiter is cut off");
}

void expectFields(const std::vector<Bytes> &fields, uint8_t delimiter) {
  Bytes joined;
  for (const Bytes &field : fields) {
    append(joined, field);
    joined.push_back(delimiter);
  }
  joined.pop_back();
  for (const Codec *codec : {&rle1Codec, &rle2Codec}) {
    SparseColumn column(*codec, compressRaw(*codec, joined, {.delimiter = delimiter}));
    ASSERT_EQ(column.fieldCount(), fields.size());
    EXPECT_EQ(column.emptyCount(), static_cast<size_t>(std::ranges::count(fields, Bytes())));
    EXPECT_EQ(column.delimiter(), delimiter);
    for (size_t i = 0; i < fields.size(); ++i)
      ASSERT_TRUE(std::ranges::equal(column.field(i), fields[i])) << codec->name << " " << i;
  }
}

TEST(SparseColumn, ReadsEveryFieldAtAnySparsity) {
  std::mt19937 random(1);
  for (unsigned oneIn : {1, 2, 50, 9000}) {
    std::vector<Bytes> fields(oneIn < 50 ? 3000 : 25000);
    for (Bytes &field : fields)
      if (random() % oneIn == 0)
        field.assign(1 + random() % 20, 'a' + random() % 26);
    expectFields(fields, oneIn % 2 ? ';' : '\0');
  }
}

TEST(SparseColumn, ReadsFieldsAtAndAcrossPageEdges) {
  expectFields({{}}, ';');
  expectFields({{}, {}}, ';');
  for (size_t size : {8190, 8191, 8192, 8193, 30000}) {
    expectFields({Bytes(size, 'a')}, ';');
    expectFields({Bytes(size, 'a'), {}, {}, Bytes(size, 'b'), Bytes(1, 'c'), {}}, ';');
  }
}

TEST(SparseColumn, CountsMoreFieldsThanCouldBeDecoded) {
  constexpr uint64_t runCount = 1 << 17;
  Bytes block, run = fromHex("3B FF FF");
  for (uint64_t i = 0; i < runCount; ++i)
    append(block, run);
  block.push_back('z');
  SparseColumn column(rle2Codec, block);
  EXPECT_EQ(column.emptyCount(), runCount * 65536);
  EXPECT_TRUE(std::ranges::equal(column.field(runCount * 65536), fromString("z")));
}

TEST(SparseColumn, NamesWhatIsWrong) {
  EXPECT_THAT(errorOf([] { SparseColumn(rle1Codec, fromHex("3B 01")).field(3); }),
              HasSubstr("field 3 is out of range for a column of 3"));
  EXPECT_THAT(errorOf([] { SparseColumn(rle1Codec, fromHex("3B")); }), HasSubstr("cut off"));
  EXPECT_THAT(errorOf([] { SparseColumn(lzCodec, {}); }), HasSubstr("rle1 or rle2, not lz"));
}

} // namespace
} // namespace fillz::codec
