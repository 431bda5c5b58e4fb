#include "Fillz-c/Runtime.h"
#include "Support.h"

#include <random>

namespace fillz::test {
namespace {

using Bytes = std::vector<uint8_t>;
using Lists = std::vector<Bytes>;

/// Every buffer has entries of one byte, so an lz77 level's count takes eight.
Tensor assemble(const char *format, const Extents &shape, const Lists &lists) {
  std::vector<Buffer> buffers;
  for (const Bytes &list : lists)
    buffers.push_back(bufferOf(list));
  return Tensor::assemble(ElementType::UInt8, Format::parse(format, shape).withWidths(8, 8), shape,
                          buffers);
}

Bytes expand(const Tensor &matrix) {
  Bytes values;
  for (int64_t i = 0; i < matrix.shape()[0]; ++i)
    for (int64_t j = 0; j < matrix.shape()[1]; ++j)
      values.push_back(matrix.at(Extents{i, j}).as<uint8_t>());
  return values;
}

const Bytes picture{7, 7, 7, 0, 0, 2, 1, 2, 1, 2, 1, 2};
const std::vector<std::pair<const char *, Lists>> pictures{
    {"dense", {picture}},
    {"dense@1,0", {{7, 1, 7, 2, 7, 1, 0, 2, 0, 1, 2, 2}}},
    {"rle", {{0, 3, 9}, {3, 5, 6, 1, 2, 3, 4, 5, 6}, {7, 0, 2, 1, 2, 1, 2, 1, 2}}},
    {"csr", {{0, 5, 5}, {0, 1, 2, 3, 4}, {7, 7, 7, 0, 0}, {1, 2}}},
    {"coo", {{0, 5}, {0, 0, 0, 0, 0}, {0, 1, 2, 3, 4}, {7, 7, 7, 0, 0}, {1, 2}}},
    {"lz77",
     {{0, 3, 4},
      {3, 5, 6, 6},
      {0, 1, 2, 3},
      {1, 1, 1, 2},
      {5, 0, 0, 0, 0, 0, 0, 0},
      {7, 0, 2, 1, 2}}}};

TEST(Tensor, ReadsAnElementOfEachFormat) {
  for (const auto &[format, lists] : pictures)
    EXPECT_EQ(expand(assemble(format, {2, 6}, lists)), picture) << format;
  Tensor dense = assemble("dense", {2, 6}, {picture});
  EXPECT_THAT([&] { dense.at(Extents{0, 6}); }, failsWith(ErrorKind::Index, "axis 1 with size 6"));
}

TEST(Tensor, NamesTheBrokenRule) {
  auto refused = [](const char *format, const Extents &shape, const Lists &lists,
                    const char *cause) {
    EXPECT_THAT([&] { assemble(format, shape, lists); }, failsWith(ErrorKind::Value, cause));
  };
  const Bytes two{2, 0, 0, 0, 0, 0, 0, 0};
  refused("dense", {3}, {{1, 2}}, "there must be 3 values");
  refused("dense", {-1}, {{}}, "negative");
  refused("dense", {INT64_MAX, 4}, {{}}, "values");
  refused("rle", {4}, {{0, 1}, {4}}, "has 3 buffers, not 2");
  refused("rle", {256}, {{0, 1}, {0}, {1}}, "does not fit 8 bits");
  refused("rle", {4}, {{1, 1}, {4}, {1}}, "start at 0");
  refused("rle", {2, 4}, {{0, 2, 1}, {4}, {1}}, "pos falls at entry 2");
  refused("rle", {4}, {{0, 2}, {4}, {1}}, "crd must have 2 entries");
  refused("rle", {4}, {{0, 2}, {4, 4}, {1, 2}}, "entry 1 is 4 after 4");
  refused("rle", {4}, {{0, 1}, {3}, {1}}, "end at the extent 4");
  refused("csr", {4}, {{0, 1}, {4}, {1}, {0}}, "coordinate 4");
  refused("csr", {4}, {{0, 2}, {1, 1}, {1, 2}, {0}}, "must rise");
  refused("csr", {4}, {{0, 0}, {}, {}, {}}, "the fill");
  refused("coo", {4, 4}, {{0, 2}, {1, 1}, {2, 2}, {1, 2}, {0}}, "in level 1, coordinates");
  refused("lz77", {4}, {{0, 1}, {4}, {0}, {0}, two, {1, 2}}, "period 0");
  refused("lz77", {4}, {{0, 1}, {4}, {1}, {2}, two, {1, 2}}, "reaches past");
}

TEST(Tensor, WhateverPassesValidationCanBeRead) {
  std::mt19937 random(1);
  int accepted = 0;
  for (int round = 0; round < 3000; ++round) {
    auto [format, lists] = pictures[2 + round % 4];
    Bytes &damaged = lists[random() % lists.size()];
    damaged[random() % damaged.size()] = random() % 10;
    try {
      for (uint8_t value : expand(assemble(format, {2, 6}, lists)))
        ASSERT_LT(value, 10);
      ++accepted;
    } catch (const Error &error) {
      ASSERT_EQ(error.kind(), ErrorKind::Value);
    }
  }
  EXPECT_THAT(accepted, testing::AllOf(testing::Gt(500), testing::Lt(2500)));
}

TEST(Tensor, MakesBoolsZeroOrOneInACopy) {
  Bytes bytes{0, 1, 200};
  Tensor mask = Tensor::dense(ElementType::Bool, Extents{3}, Buffer::borrow(bytes.data(), 3));
  EXPECT_EQ(entriesOf<uint8_t>(mask.values()), (Bytes{0, 1, 1}));
  EXPECT_EQ(bytes[2], 200);
}

TEST(Tensor, OwnedIsNotReachedByLaterChanges) {
  Bytes bytes{1, 2};
  Tensor copy =
      Tensor::dense(ElementType::UInt8, Extents{2}, Buffer::borrow(bytes.data(), 2)).owned();
  bytes[0] = 9;
  EXPECT_EQ(entriesOf<uint8_t>(copy.values()), (Bytes{1, 2}));
}

TEST(ChooseFormat, TakesRunsOnlyWhereTheyPay) {
  auto choose = [](const Extents &shape, auto valueAt) {
    Bytes values(elementCount(shape));
    for (size_t i = 0; i < values.size(); ++i)
      values[i] = valueAt(i);
    return chooseFormat(Tensor::dense(ElementType::UInt8, shape, bufferOf(values))).format.str();
  };
  std::mt19937 random(2);
  EXPECT_EQ(choose({300, 400}, [](size_t i) { return i / 90; }), "dense,rle");
  EXPECT_EQ(choose({300, 400}, [&](size_t) { return random(); }), "dense,dense");
  EXPECT_EQ(choose({300, 400}, [](size_t i) { return i / 3; }), "dense,dense");
  EXPECT_EQ(choose({300, 400}, [](size_t i) { return i / 8; }), "dense,runmap");
  EXPECT_EQ(choose({300, 400}, [](size_t i) { return i % 400; }), "dense,rle@1,0");
  EXPECT_EQ(choose({300, 400, 3}, [](size_t i) { return i / 300 + i % 3; }), "dense,rle,dense");
  EXPECT_EQ(choose({0, 400}, [](size_t) { return 0; }), "dense,dense");
}

TEST(CInterface, CopiesAndValidates) {
  FillzContext *context = fillzContextCreate(1);
  Bytes pos{0, 2}, ends{3, 5}, values{8, 9};
  std::array<FillzBytes, 3> buffers{{{pos.data(), 2}, {ends.data(), 2}, {values.data(), 2}}};
  int64_t extent = 5;
  FillzTensor *tensor = fillzTensorCreate(context, "r:0,1,1,1", &extent, buffers.data(), 3);
  ASSERT_NE(tensor, nullptr);
  values[1] = 0;
  EXPECT_EQ(fillzTensorShape(tensor)[0], 5);
  EXPECT_EQ(static_cast<const uint8_t *>(fillzTensorBuffer(tensor, 2).data)[1], 9);
  EXPECT_EQ(fillzTensorCheck(context, tensor, "d:0,8,8,1"), FillzValueError);
  fillzTensorDestroy(tensor);

  extent = 6;
  EXPECT_EQ(fillzTensorCreate(context, "r:0,1,1,1", &extent, buffers.data(), 3), nullptr);
  EXPECT_THAT(fillzContextError(context), testing::HasSubstr("end at the extent 6"));
  EXPECT_EQ(fillzTensorCreate(context, "rle", &extent, buffers.data(), 3), nullptr);
  EXPECT_THAT(fillzContextError(context), testing::HasSubstr("not a layout"));
  fillzContextDestroy(context);
}

} // namespace
} // namespace fillz::test
