// What statements compute is held against NumPy in test/python/test_evaluate.py.

#include "Fillz/Frontend/Notation.h"

#include <gmock/gmock.h>

namespace fillz::frontend {
namespace {

using enum ElementType;
using testing::ElementsAre;
using testing::HasSubstr;

Tensor zeros(ElementType type, std::vector<int64_t> shape) {
  std::vector<std::byte> bytes(elementCount(shape) * byteSize(type));
  return Tensor::dense(type, shape, Buffer::copy(bytes.data(), bytes.size()));
}

struct Built {
  ElementType type;
  std::vector<int64_t> shape;
  KernelSource source;
};

Built build(const std::string &text, const std::vector<Tensor> &inputs) {
  KernelBuilder builder;
  std::vector<Value> values;
  values.reserve(inputs.size());
  for (const Tensor &input : inputs)
    values.push_back(builder.tensor(values.size(), input));
  Value result = Notation(text).build(builder, values);
  return {result.type().element, result.shape(), builder.finish({&result, 1})};
}

std::string failure(const std::string &text, const std::vector<Tensor> &inputs = {}) {
  try {
    build(text, inputs);
  } catch (const Error &error) {
    return error.what();
  }
  return "no error";
}

TEST(Notation, ListsInputsInOrderOfUse) {
  Notation notation("y[i] += alpha * A[i,j] * x[j] + A[j,i]");
  EXPECT_EQ(notation.resultName(), "y");
  EXPECT_THAT(notation.inputNames(), ElementsAre("alpha", "A", "x"));
}

TEST(Notation, ResultsHaveNumPysTypes) {
  std::vector<Tensor> bytes{zeros(UInt8, {4})};
  EXPECT_EQ(build("y[i] = x[i] + 1", bytes).type, UInt8);
  EXPECT_EQ(build("y[i] = x[i] / 2", bytes).type, Float64);
  EXPECT_EQ(build("y[i] = sqrt(x[i])", bytes).type, Float16);
  EXPECT_EQ(build("y[i] = x[i] < 300", bytes).type, Bool);
  EXPECT_EQ(build("y += x[i]", bytes).type, UInt64);
  EXPECT_EQ(build("y max= x[i]", bytes).type, UInt8);
}

TEST(Notation, ShiftsShrinkTheRange) {
  Tensor x = zeros(Float32, {10});
  EXPECT_THAT(build("y[i] = x[i+1] - x[i-2]", {x}).shape, ElementsAre(7));
  EXPECT_THAT(build("y[i] = x[i+20]", {x}).shape, ElementsAre(0));
  EXPECT_THAT(build("y[i] += x[i+k] * w[k]", {x, zeros(Float32, {3})}).shape, ElementsAre(8));
}

TEST(Notation, TheTextHoldsNoShape) {
  for (const char *text : {"y[i] += A[i,j]", "B[i,j] = A[i,j+1] - A[i,j]"})
    EXPECT_EQ(build(text, {zeros(Int32, {3, 4})}).source.mlir,
              build(text, {zeros(Int32, {50, 70})}).source.mlir);
}

TEST(Notation, OnlyResultsThatMayOutgrowAnInputNeedExactShapes) {
  Tensor a = zeros(Int32, {2, 50}), b = zeros(Int32, {50, 3});
  EXPECT_FALSE(build("y[i] += A[i,j]", {a}).source.needsExactShapes);
  EXPECT_TRUE(build("C[i,j] += A[i,k] * B[k,j]", {a, b}).source.needsExactShapes);
}

TEST(Notation, ErrorsPointAtTheirColumn) {
  EXPECT_EQ(failure("y[i] = x[i] + * 2"), "column 15: expected a number, a name or '('\n"
                                          "  y[i] = x[i] + * 2\n"
                                          "                ^");
  EXPECT_THAT(failure("y[i] = A[i,j]"), HasSubstr("column 12: the result has no index 'j'"));
  EXPECT_THAT(failure("y[i] = max(x[i], 0)"), HasSubstr("write maximum"));
  EXPECT_THAT(failure("y[i] = 0 < x[i] < 2"), HasSubstr("do not chain"));
  EXPECT_THAT(failure("y[i] = x[i] + 300", {zeros(UInt8, {2})}),
              HasSubstr("300 is out of bounds for uint8"));
}

TEST(Notation, AMismatchNamesBothTensorsAndTheIndex) {
  EXPECT_THAT(failure("y[i] += A[i,j] * x[j]", {zeros(Int8, {2, 3}), zeros(Int8, {4})}),
              HasSubstr("'j' has extent 3 in dimension 1 of 'A' but 4 in dimension 0 of 'x'"));
}

TEST(Notation, RefusesWhatIsPastALimit) {
  EXPECT_THAT(failure("y = " + std::string(100000, '(')), HasSubstr("nesting exceeds"));
  std::string sum = "y[i] = x[i]", powers = sum;
  for (int k = 0; k < 5000; ++k)
    sum += "+1";
  for (int k = 0; k < 200; ++k)
    powers += "+x[i]**x[i]";
  EXPECT_THAT(failure(sum), HasSubstr("4096 tokens"));
  EXPECT_THAT(failure(powers, {zeros(Int64, {2})}), HasSubstr("20000 operations"));
}

} // namespace
} // namespace fillz::frontend
