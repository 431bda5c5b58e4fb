#include "Support.h"

#include <cmath>

namespace fillz::test {
namespace {

TEST(Format, NamesStandForLevels) {
  Extents shape{3, 4};
  for (auto [name, levels] : {std::pair{"dense", "dense,dense"},
                              {"csr", "dense,compressed"},
                              {"CSC", "dense,compressed@1,0"},
                              {"coo", "compressed,singleton"},
                              {"csf", "compressed,compressed"},
                              {"rle@1,0", "dense,rle@1,0"},
                              {" lz77, dense ", "lz77,dense"}}) {
    Format format = Format::parse(name, shape);
    EXPECT_EQ(format.str(), levels);
    EXPECT_EQ(Format::parse(format.str(), shape), format);
    size_t valueBytes = 0;
    EXPECT_EQ(Format::fromLayout(format.layout(4), valueBytes), format);
    EXPECT_EQ(valueBytes, 4U);
  }
}

TEST(Format, ConstantExpressionsAgreeWithTheFormats) {
  static constexpr std::string_view letters = "dcnsmrz";
  constexpr auto describeAll = [] {
    std::array<std::array<unsigned, 5>, letters.size()> traits{};
    for (size_t k = 0; k < letters.size(); ++k) {
      auto type = static_cast<LevelType>(letters[k]);
      traits[k] = {isLevelType(type), isSingleton(type), isNonUnique(type), isSparse(type),
                   bufferCount(type)};
    }
    return traits;
  };
  constexpr auto whileCompiling = describeAll();
  EXPECT_EQ(describeAll(), whileCompiling);
}

TEST(Format, SaysWhatIsWrong) {
  for (auto [text, cause] : {std::pair{"rel", "unknown format 'rel'"},
                             {"dense,rle,dense", "has 3 levels"},
                             {"dense,singleton", "must follow"},
                             {"rle@0,0", "each of its 2 dimensions once"},
                             {"rle@0", "each of its 2 dimensions once"},
                             {"rle@", "an order of dimensions"},
                             {"auto", "needs data"}})
    EXPECT_THAT([&] { Format::parse(text, Extents{3, 4}); }, failsWith(ErrorKind::Value, cause));
  EXPECT_THAT([] { Format::dense(33); }, failsWith(ErrorKind::Value, "at most 32"));
}

TEST(Format, WidthsHoldTheShape) {
  EXPECT_EQ(Format::parse("rle", Extents{65536, 65535}).layout(1), "dr:0,1,4,2,1");
  EXPECT_EQ(Format::parse("rle", Extents{65536, 65536}).layout(1), "dr:0,1,8,4,1");
  EXPECT_EQ(Format::parse("rle", Extents{int64_t{1} << 32}).layout(1), "r:0,8,8,1");
}

TEST(Scalar, ReadsWhatItPrints) {
  using enum ElementType;
  for (auto [type, text] : {std::pair{Bool, "true"},
                            {Int8, "-128"},
                            {UInt64, "18446744073709551615"},
                            {Float16, "65504"},
                            {Float32, "0.1"},
                            {Float64, "-0"},
                            {Float64, "nan"},
                            {Complex128, "1e-09-2e+20j"}})
    EXPECT_EQ(Scalar::parse(type, text).str(), text);
  for (auto [type, text] : {std::pair{Bool, "2"},
                            {Int8, "128"},
                            {UInt8, "-1"},
                            {Int32, "1.5"},
                            {Float16, "70000"},
                            {Float32, ""}})
    EXPECT_THAT([&] { Scalar::parse(type, text); }, failsWith(ErrorKind::Value, "is not a value"));
}

TEST(Half, AgreesWithTheCompilersOwn) {
  for (uint16_t bits = 0; bits < 0x7c00; ++bits) {
    double value = std::bit_cast<_Float16>(bits);
    ASSERT_EQ(Half{bits}.toFloat(), value);
    double tie = (value + std::bit_cast<_Float16>(static_cast<uint16_t>(bits + 1))) / 2;
    for (double near : {value, -value, tie, std::nextafter(tie, 0)})
      ASSERT_EQ(Half::fromDouble(near).bits, std::bit_cast<uint16_t>(static_cast<_Float16>(near)));
  }
}

} // namespace
} // namespace fillz::test
