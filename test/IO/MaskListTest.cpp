#include "IO/Masks/MaskList.h"
#include "Codec/Isa.h"
#include "Fillz/Support/Error.h"

#include <gtest/gtest.h>

#include <numeric>
#include <random>

namespace fillz::io {
namespace {

/// All that is made of a string, or the message that refuses it.
std::string outcome(codec::Isa isa, const std::string &text, MaskSize size) {
  codec::limitIsa(isa);
  MaskList list;
  try {
    list.addString(text, size);
  } catch (const Error &error) {
    return error.what();
  }
  list.addRows(list.toRows(), size);
  auto [left, top, right, bottom] = list.box(1);
  return list.toString(1) + shapeString(std::array{list.area(1), left, top, right, bottom});
}

TEST(MaskList, VectorsAgreeWithThePortableLoops) {
  std::seed_seq seed{1};
  std::mt19937_64 random(seed);
  for (int round = 0; round < 3000; ++round) {
    std::vector<int64_t> counts(1 + random() % 150);
    unsigned bits = 1 + random() % 28;
    for (int64_t &count : counts)
      count = 1 + static_cast<int64_t>(random() % (1U << random() % bits));
    int64_t height = 1 + static_cast<int64_t>(random() % 999);
    int64_t sum = std::reduce(counts.begin(), counts.end());
    MaskSize size{height, (sum + height - 1) / height};
    counts.back() += size.pixels() - sum;
    MaskList list;
    list.addCounts(counts, size);
    std::string text = list.toString(0);
    if (round % 2)
      text[random() % text.size()] = static_cast<char>('0' - 2 + random() % 68);
    std::string portable = outcome(codec::Isa::Portable, text, size);
    ASSERT_EQ(portable, outcome(codec::Isa::Vbmi2, text, size)) << text;
    ASSERT_TRUE(round % 2 || portable.starts_with(text + "(")) << text;
  }
}

TEST(Coco, GivesRowsOfTheUsualShapeAndWidths) {
  EXPECT_EQ(shapeString(fromCoco({}, 2, 3).second.shape()), "(0, 6)");
  auto [stack, rows] = fromCoco({"2111", std::vector<int64_t>{0, 6}}, 2, 3);
  EXPECT_EQ(rows.format(), Format::parse("dense,rle", rows.shape()));
  EXPECT_TRUE(std::ranges::equal(rows.buffer(1, BufferKind::Crd).as<uint16_t>(),
                                 std::array{2, 3, 4, 6, 6}));
  EXPECT_EQ(toCoco(stack), (std::vector<std::string>{"2111", "06"}));
}

TEST(MaskList, ACopyKeepsItsOwnMasks) {
  MaskList first;
  first.addString("04", {2, 2});
  MaskList second = first;
  first.addString("13", {2, 2});
  second.addString("31", {2, 2});
  EXPECT_EQ(first.toString(1), "13");
  EXPECT_EQ(second.toString(1), "31");
}

} // namespace
} // namespace fillz::io
