#include "Support.h"

#include "Codec/Container/Slabs.h"
#include "Fillz/IO/SlabFile.h"

#include <zlib.h>

namespace fillz::io::test {
namespace {

using namespace std::string_literals;

TEST(Fz, ReadsVersion1) {
  Tensor tensor = load(FILLZ_SOURCE_DIR "/test/IO/Inputs/tensor-v1.fz");
  EXPECT_EQ(show(tensor), "(2, 6) 7 7 7 0 0 2 1 2 1 2 1 2");
  EXPECT_EQ(tensor.format().str(), "dense,lz77");
  EXPECT_EQ(tensor.elementType(), ElementType::UInt8);
}

TEST(Fz, ReadsARunmapOfVersion1) {
  Tensor tensor = load(FILLZ_SOURCE_DIR "/test/IO/Inputs/runmap-v1.fz");
  EXPECT_EQ(show(tensor), "(2, 6) 7 7 7 0 0 2 2 2 1 1 1 1");
  EXPECT_EQ(tensor.format().str(), "dense,runmap");
}

TEST(Fz, ReachesATensorReaderThroughSerialize) {
  Buffer file = readFile(FILLZ_SOURCE_DIR "/test/IO/Inputs/slabs-v2.fz");
  EXPECT_THAT(errorOf([&] { return codec::TensorReader(file.as<uint8_t>()); }),
              HasSubstr("read it with io::load, or convert it with io::serialize"));
  std::vector<uint8_t> converted = serialize(parse(file.as<uint8_t>(), "a.fz"));
  EXPECT_EQ(codec::TensorReader(converted).bufferCount(), 3U);
}

TEST(Fz, KeepsOrderWidthsAndFillWithEveryCodec) {
  std::vector<int64_t> shape{3, 2};
  Format format = Format::parse("csc", shape).withWidths(8, 64);
  Tensor tensor = Tensor::assemble(ElementType::Float32, format, shape,
                                   {bufferOf<uint8_t>({0, 1, 1}), bufferOf<uint64_t>({2}),
                                    bufferOf<float>({-0.0f}), bufferOf<float>({8, 9})});
  for (const codec::Codec *codec : codec::allCodecs()) {
    Tensor copy = parse(serialize(tensor, codec->name), "a");
    EXPECT_EQ(show(copy), "(3, 2) 8 8 9 9 -0 8");
    EXPECT_EQ(copy.format(), format);
  }
}

TEST(Fz, RefusesEveryTruncationAndAlteredByte) {
  std::vector<uint8_t> file = serialize(lz77Example());
  for (size_t i = 0; i < file.size(); ++i) {
    EXPECT_THROW(parse(std::span(file).first(i), "a.fz"), Error) << i;
    file[i] ^= 1;
    EXPECT_THROW(parse(file, "a.fz"), Error) << i;
    file[i] ^= 1;
  }
}

TEST(Fz, ValidatesWhatHasSoundChecksums) {
  auto read = [](const std::vector<uint8_t> &metadata, const std::vector<uint8_t> &ends) {
    std::vector<uint8_t> pos{0, 2}, values{5, 6};
    codec::Bytes file;
    codec::writeTensor(codec::memorySink(file), metadata,
                       std::vector<codec::ByteView>{pos, ends, values}, codec::getCodec("plain"));
    std::string shown;
    std::string error = errorOf([&] { shown = show(parse(file, "a.fz")); });
    return shown.empty() ? error : shown;
  };
  const std::vector<uint8_t> metadata{1, 5, 1, 8, 8, 'r', 0, 3, 0, 0, 0, 0, 0, 0, 0};
  auto with = [&](size_t index, uint8_t byte) {
    std::vector<uint8_t> altered = metadata;
    altered[index] = byte;
    return read(altered, {1, 3});
  };
  EXPECT_EQ(read(metadata, {1, 3}), "(3,) 5 6 6");
  EXPECT_THAT(read(metadata, {3, 1}), HasSubstr("a.fz: malformed tensor"));
  EXPECT_THAT(read({}, {1, 3}), HasSubstr("wrong size"));
  EXPECT_THAT(with(0, 2), HasSubstr("version 2"));
  EXPECT_THAT(with(1, 99), HasSubstr("element type 99"));
  EXPECT_THAT(with(2, 2), HasSubstr("wrong size"));
  EXPECT_THAT(with(3, 7), HasSubstr("width"));
  EXPECT_THAT(with(5, 'z'), HasSubstr("has 6 buffers"));
  EXPECT_THAT(with(6, 1), HasSubstr("order"));
  EXPECT_THAT(with(14, 255), HasSubstr("negative"));
}

using Slabs = InFolder;

TEST_F(Slabs, MustAddUpToTheShapeAndHaveOneFill) {
  // Each slab of this sparse vector has a 5 at its first coordinate, and a fill.
  auto read = [&](std::vector<std::pair<uint64_t, uint8_t>> thicknessesAndFills) {
    const std::vector<uint8_t> metadata{1, 5, 1, 8, 8, 'c', 0, 4, 0, 0, 0, 0, 0, 0, 0};
    const std::vector<uint8_t> pos{0, 1}, crd{0}, values{5};
    codec::Bytes file;
    codec::Sink sink = codec::memorySink(file);
    codec::SlabWriter writer(sink, metadata, codec::getCodec("plain"));
    for (const auto &[thickness, fill] : thicknessesAndFills) {
      std::optional slab = codec::Slab{thickness, {pos, crd, values, {&fill, 1}}};
      writer.add([&] { return std::exchange(slab, std::nullopt); }, 0);
    }
    writer.finish();
    writeFile(path("a.fz"), file);
    std::string loaded, opened;
    loaded += errorOf([&] { loaded = show(load(path("a.fz"))) + ", "; });
    opened += errorOf(
        [&] { opened = show(SlabFile(path("a.fz")).read(0, thicknessesAndFills.size())) + ", "; });
    EXPECT_EQ(loaded, opened);
    return loaded;
  };
  EXPECT_EQ(read({{1, 9}, {3, 9}}), "(4,) 5 5 9 9, no error");
  EXPECT_THAT(read({{1, 9}, {3, 8}}), HasSubstr("a.fz: the slabs differ in their fill"));
  EXPECT_THAT(read({{1, 9}, {2, 9}}), HasSubstr("do not add up to the shape (4,)"));
  EXPECT_THAT(read({{2, 9}, {3, 9}}), HasSubstr("do not add up"));
  EXPECT_THAT(read({{0, 9}, {4, 9}}), HasSubstr("do not add up"));
}

TEST_F(Slabs, WithoutRunsAreSavedUnderTheLabelsCodec) {
  std::vector<int64_t> shape{50, 0};
  Tensor empty = Tensor::assemble(ElementType::UInt8, Format::runs(shape), shape,
                                  {bufferOf(std::vector<uint32_t>(51)), Buffer(), Buffer()});
  save(path("a.fz"), empty, "labels");
  EXPECT_EQ(show(load(path("a.fz"))), "(50, 0)");
}

TEST_F(Slabs, AreSavedOnlyIfTheyMakeTheWhole) {
  auto saveTimes = [&](int count) {
    auto next = [&] { return count-- > 0 ? lz77Example() : Tensor(); };
    return errorOf([&] { saveSlabs(path("a.fz"), std::vector<int64_t>{4, 6}, next); });
  };
  for (int count : {0, 1, 3})
    EXPECT_THAT(saveTimes(count), HasSubstr("do not add up to the shape (4, 6)"));
  EXPECT_FALSE(std::filesystem::exists(path("a.fz")));
  EXPECT_EQ(saveTimes(2), "no error");
  EXPECT_EQ(show(load(path("a.fz"))), "(4, 6) 7 7 7 0 0 2 1 2 1 2 1 2 7 7 7 0 0 2 1 2 1 2 1 2");
}

std::string npy(const std::string &header, const std::string &data) {
  return "\x93NUMPY\1\0"s + static_cast<char>(header.size()) + '\0' + header + data;
}

TEST(Npy, ReadsEitherOrderAndEndianness) {
  EXPECT_EQ(show(parseText(npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2L, 3L), }\n",
                               "\0\1\0\2\0\3\0\4\0\5\1\0"s),
                           "a")),
            "(2, 3) 1 3 5 2 4 256");
  EXPECT_EQ(show(parseText(npy(R"({"shape":(),"fortran_order":False,"descr":"|b1"})", "\7"), "a")),
            "() true");
}

TEST(Npy, RefusesWhatItCannotRead) {
  auto with = [](const std::string &type, const std::string &shape) {
    return refusal(
        npy("{'descr': " + type + ", 'fortran_order': False, 'shape': " + shape + "}", "abcd"),
        "a.npy");
  };
  EXPECT_THAT(with("'<f4'", "(4611686018427387905,)"), HasSubstr("but 4 bytes follow"));
  EXPECT_THAT(with("'|u1'", "(3,)"), HasSubstr("but 4 bytes follow"));
  EXPECT_THAT(with("'|u1'", "(-4,)"), HasSubstr("expected an extent"));
  EXPECT_THAT(with("'|O'", "(1,)"), HasSubstr("the dtype '|O' is not supported"));
  EXPECT_THAT(with("[('x', '<f4')]", "(1,)"), HasSubstr("structured"));
  EXPECT_THAT(refusal(npy("{'shape': ()}", ""), "a"), HasSubstr("must give descr"));
  EXPECT_THAT(refusal("\x93NUMPY\1\0\xff\xff"s, "a"), HasSubstr("cut short"));
}

TEST(Npy, RefusesBFloat16BeforeAnythingIsSaved) {
  Tensor tensor = Tensor::dense(ElementType::BFloat16, {}, bufferOf<uint16_t>({0}));
  EXPECT_THAT(errorOf([&] { formatForSaving("a.npy", tensor); }),
              HasSubstr("cannot hold bfloat16"));
}

using Png = InFolder;

TEST_F(Png, RefusesTruncationAndASizeThatTheFileCannotHold) {
  save(path("a.png"),
       Tensor::dense(ElementType::UInt8, std::vector<int64_t>{1, 2}, bufferOf<uint8_t>({1, 2})));
  Buffer file = readFile(path("a.png"));
  std::span<uint8_t> bytes = file.asMutable<uint8_t>();
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THROW(parse(bytes.first(size), "a.png"), Error) << size;

  bytes[16] = bytes[20] = 1;
  uint32_t checksum = __builtin_bswap32(crc32(0, &bytes[12], 17));
  std::memcpy(&bytes[29], &checksum, 4);
  EXPECT_THAT(errorOf([&] { parse(bytes, "a.png"); }),
              HasSubstr("claims an image of (16777217, 16777218)"));
}

} // namespace
} // namespace fillz::io::test
