#include "Support.h"

#include <cmath>

namespace fillz::test {
namespace {

using testing::HasSubstr;
using Values = std::vector<KernelValue>;
using KernelTest = EngineTest;

const Ints left{1, 1, 0, 0, 0, 2}, right{5, 0, 0, 0, 7, 7}, total{6, 1, 0, 0, 7, 9};

TEST_F(KernelTest, HasTheSignatureOfItsFunction) {
  const Signature &signature = compile(sum())->signature();
  EXPECT_EQ(signature.entry, "sum");
  EXPECT_EQ(signature.arguments[0].name, "a");
  EXPECT_EQ(signature.arguments[1].elementType, ElementType::Int32);
  EXPECT_EQ(signature.results[0].elementType, ElementType::UInt32);
  EXPECT_EQ(signature.results[0].format.str(), "dense,rle");
}

TEST_F(KernelTest, ConvertsArgumentsOfOtherFormats) {
  Context context;
  for (const char *format : {"dense", "rle", "csc", "coo", "lz77"}) {
    Values arguments{convert(context, matrix({2, 3}, left), format), matrix({2, 3}, right)};
    EXPECT_EQ(elementsOf(compile(sum())->call(context, arguments)[0]), total) << format;
  }
  EXPECT_EQ(context.leakedTemporaries, 0);
}

TEST_F(KernelTest, ConvertsAnArgumentOfAnotherFill) {
  Context context;
  Tensor ones = convert(context, matrix({2, 3}, left), "csr", bufferOf<int>({1}));
  EXPECT_EQ(ones.storedCount(), 4);
  Values arguments{ones, matrix({2, 3}, right)};
  EXPECT_EQ(elementsOf(compile(sum("i : dense, j : compressed"))->call(context, arguments)[0]),
            total);
}

TEST_F(KernelTest, ConvertsByBits) {
  Context context;
  std::vector<float> values{NAN, NAN, 0.0F, -0.0F};
  Tensor dense = Tensor::dense(ElementType::Float32, Extents{4}, bufferOf(values));
  Tensor runs = convert(context, dense, "rle");
  EXPECT_EQ(runs.elementType(), ElementType::Float32);
  EXPECT_EQ(entriesOf<uint16_t>(runs.buffer(0, BufferKind::Crd)), (std::vector<uint16_t>{2, 3, 4}));
  EXPECT_EQ(convert(context, runs, "csr", bufferOf<float>({NAN})).storedCount(), 2);
  EXPECT_TRUE(convert(context, runs, "dense").values().hasSameBytes(dense.values()));
}

TEST_F(KernelTest, RefusesArgumentsThatCannotBeConverted) {
  Context context;
  auto calling = [&](const Values &arguments) {
    return [&context, arguments] { compile(sum())->call(context, arguments); };
  };
  Tensor good = matrix({2, 3}, left);
  EXPECT_THAT(calling({good}), failsWith(ErrorKind::Type, "@sum takes 2 arguments, not 1"));
  EXPECT_THAT(calling({good.bitcast(ElementType::Float32), good}),
              failsWith(ErrorKind::Type, "'a' of @sum must hold i32, not float32"));
  EXPECT_THAT(
      calling({good, matrix({6}, left)}),
      failsWith(ErrorKind::Value, "argument 1 of @sum must have the shape (?, ?), not (6,)"));
  EXPECT_THAT(calling({good, matrix({3, 2}, left)}), failsWith(ErrorKind::Value, "3"));
  Format narrow = Format::parse("rle", Extents{1, 1}).withWidths(8, 8);
  EXPECT_THAT([&] { convert(context, matrix({1, 256}, Ints(256)), narrow); },
              failsWith(ErrorKind::Overflow, "crdWidth = 8"));
}

TEST_F(KernelTest, ReadsBackEveryFillThatItSpells) {
  using enum ElementType;
  for (auto [type, text] : {std::pair{Bool, "true"},
                            {Int8, "-128"},
                            {UInt64, "18446744073709551615"},
                            {Float16, "-0"},
                            {Float32, "nan"},
                            {Complex64, "0.1-infj"}}) {
    Scalar fill = Scalar::parse(type, text);
    Parameter spelled = Parameter::tensor(type, Format::parse("coo@1,0", Extents{3, 4}),
                                          Buffer::copy(fill.bytes.data(), byteSize(type)));
    auto kernel =
        compile(Program::fromText("func.func @f(%a: " + spelled.mlirType() + ") { return }"));
    EXPECT_EQ(kernel->signature().arguments[0].format, spelled.format);
    EXPECT_TRUE(kernel->signature().arguments[0].fill.hasSameBytes(spelled.fill)) << text;
  }
}

TEST_F(KernelTest, LinksLibmAndTheHelpersOfHalfFloats) {
  set("FILLZ_TARGET", "generic");
  auto kernel = compile(Program::fromText(R"(func.func @f(%x: f64) -> f16 {
    %e = math.exp %x : f64
    %h = arith.truncf %e : f64 to f16
    return %h : f16
  })"));
  Context context;
  Values one{Tensor::fromScalar(Scalar::parse(ElementType::Float64, "1"))};
  EXPECT_EQ(std::get<Scalar>(kernel->call(context, one)[0]).str(), "2.71875");
}

TEST_F(KernelTest, GeneratesCodeForTheChosenTarget) {
#ifdef __aarch64__
  set("FILLZ_TARGET", "neon");
  EXPECT_THAT(printIR(sum(), "asm"), testing::ContainsRegex("v[0-9]+\\.(16b|8h|4s|2d)"));
  set("FILLZ_TARGET", "avx2");
#else
  set("FILLZ_TARGET", "generic");
  EXPECT_THAT(printIR(sum(), "asm"), testing::Not(HasSubstr("%ymm")));
  set("FILLZ_TARGET", "avx2");
  EXPECT_THAT(printIR(sum(), "asm"), AllOf(HasSubstr("%ymm"), Not(HasSubstr("%zmm"))));
  set("FILLZ_TARGET", "avx512");
  EXPECT_THAT(printIR(sum(), "asm"), HasSubstr("%zmm"));
  set("FILLZ_TARGET", "neon");
#endif
  EXPECT_THAT([] { printIR(sum(), "asm"); }, failsWith(ErrorKind::Value, "another architecture"));
  set("FILLZ_TARGET", "sse");
  EXPECT_THAT([] { compile(sum()); }, failsWith(ErrorKind::Value, "write host, avx512"));
}

TEST_F(KernelTest, ExplainsWhatItCannotCompile) {
  auto refused = [](const std::string &text, const char *cause, const char *entry = "") {
    EXPECT_THAT([&] { compile(Program::fromText(text, "k.mlir"), {.entry = entry}); },
                failsWith(ErrorKind::Value, cause));
  };
  const char *two = "func.func @f() { return }  func.func @g() { return }";
  refused("\nfunc.func @f( {", "k.mlir:2:14: error");
  refused("", "has no public function");
  refused(two, "several public functions; choose an entry from f, g");
  refused(two, "defines no function 'h'", "h");
  refused("func.func @f(%a: memref<f32>) { return }", "cannot take or return 'memref<f32>'");
  refused("#a = " + std::string(100'000, '['), "nest more than 200 deep");
  refused("func.func private @absent()  func.func @f() { call @absent() : () -> ()  return }",
          "absent");
}

} // namespace
} // namespace fillz::test
