#include "Fillz/Codec/Container.h"
#include "Fillz/Codec/DedupeObj.h"
#include "Fillz/Support/Error.h"
#include "Obj/Document.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <random>

namespace fillz::codec {
namespace {

using namespace samples;
using namespace obj;
using testing::HasSubstr;

template <typename... Arguments>
std::string printed(const char *format, Arguments... arguments) {
  char buffer[400];
  return {buffer, static_cast<size_t>(std::snprintf(buffer, sizeof buffer, format, arguments...))};
}

/// A torus with normals and a texture seam, half of it quadrilaterals and half triangles.
std::string torus(int side, const char *numberFormat) {
  std::string text = "# a torus\no ring\n";
  auto addRow = [&](const char *keyword, std::initializer_list<double> numbers) {
    text += keyword;
    for (double number : numbers)
      text += " " + printed(numberFormat, static_cast<float>(number));
    text += "\n";
  };
  double step = 2 * std::numbers::pi / side;
  for (int i = 0; i < side; ++i)
    for (int j = 0; j < side; ++j) {
      double u = step * i + 0.1, v = step * j + 0.07 * i, radius = 30 + 10 * std::cos(v);
      addRow("v", {radius * std::cos(u), radius * std::sin(u), 10 * std::sin(v)});
      addRow("vn", {std::cos(v) * std::cos(u), std::cos(v) * std::sin(u), std::sin(v)});
    }
  for (int i = 0; i <= side; ++i)
    for (int j = 0; j <= side; ++j)
      addRow("vt", {1.0 * i / side, 1.0 * j / side});
  auto corner = [&](int i, int j) {
    int vertex = i % side * side + j % side + 1;
    return printed(" %d/%d/%d", vertex, i * (side + 1) + j + 1, vertex);
  };
  for (int i = 0; i < side; ++i)
    for (int j = 0; j < side; ++j) {
      text += "f" + corner(i, j) + corner(i + 1, j) + corner(i + 1, j + 1);
      if (i >= side / 2)
        text += "\nf" + corner(i, j) + corner(i + 1, j + 1);
      text += corner(i, j + 1) + "\n";
    }
  return text;
}

/// Returns the size of the block.
size_t expectRoundTrip(std::string_view text) {
  Bytes block = compressRaw(objCodec, asBytes(text));
  EXPECT_TRUE(asText(decompressRaw(objCodec, block, text.size())) == text) << text.substr(0, 300);
  return block.size();
}

constexpr std::string_view workedText = "v 0.0 0.0\nv 1.5 0.0\nv 1.5 -2.5\nf 1 2 3\n";
constexpr std::string_view workedBlock =
    "01 27 0A 0D 02 0E 06 04 71 33 0F 9D 40 54 60 02 EF BD 04 00 01 03 02 01 00 "
    "01 00 00 01 00 00 01 00 00 00 00 00 01 01 12 00 00 00 04 03 00 7F 7F 80 "
    "01 01 12 00 01 03 00 00 00 0A 00 02 F0 0A 00";

TEST(Obj, WritesTheSpecifiedBytes) {
  EXPECT_EQ(compressRaw(objCodec, asBytes(workedText)), fromHex(workedBlock));
  EXPECT_EQ(asText(decompressRaw(objCodec, fromHex(workedBlock))), workedText);
  EXPECT_EQ(compressRaw(objCodec, {}), fromHex("01 00"));
}

TEST(Obj, ReadsAFileOfVersion1) {
  // The file's checksum covers the decoded text, which between its meshes uses every predictor.
  Bytes file = readFile(FILLZ_SOURCE_DIR "/test/Codec/Inputs/meshes-v1.obj.fz");
  EXPECT_TRUE(summarize(memorySource(file)).chunksByCodec.contains(CodecId::Obj));
  EXPECT_THAT(std::string(asText(decompress(file))), testing::EndsWith("# the end"));
}

TEST(Obj, LearnsHowPrintfSpelledTheNumbers) {
  std::mt19937 random(1);
  for (const char *format : {"%.0f", "%.4f", "%f", "%.8f", "%.12f", "%g", "%.9g", "%.10g"}) {
    std::string text = "v " + printed(format, -0.0) + "\n";
    for (int row = 0; row < 3000; ++row) {
      float number = std::ldexp(1 + static_cast<float>(random() % 8388608) / 8388608,
                                static_cast<int>(random() % 20) - 8);
      text += "v " + printed(format, row % 2 ? number : -number) + "\n";
    }
    EXPECT_THAT(parseDocument(text).tables[Position].oddities, testing::IsEmpty()) << format;
    // However many digits it is printed with, such a float holds under 29 bits.
    EXPECT_LT(expectRoundTrip(text), 3000 * 31 / 8) << format;
  }
}

TEST(Obj, PredictsASmoothMesh) {
  for (const char *format : {"%f", "%g", "%.9g"}) {
    std::string text = torus(40, format);
    EXPECT_LT(3 * expectRoundTrip(text), compressRaw(lzCodec, asBytes(text)).size()) << format;
  }
}

TEST(Obj, TakesAnyLineEndInItsStride) {
  std::string text = torus(20, "%f");
  size_t size = expectRoundTrip(text);
  for (const char *lineEnd : {"\r\n", "\r", " \t\n"}) {
    std::string changed;
    for (char c : text)
      changed += c == '\n' ? lineEnd : std::string(1, c);
    EXPECT_LT(expectRoundTrip(changed), size + 30);
  }
}

TEST(Obj, KeepsEverySpelling) {
  std::string mesh = torus(5, "%f");
  for (std::string line :
       {"v -0 -0.0 -0.000000",
        "v +1 .5 5.",
        "v 007 1e3 1E-3",
        "v nan inf -",
        "v 1,5 1.2.3 --1",
        "v 999999999999999999 -999999999999999999 1000000000000000000",
        "v 0.000000000000000001 0.0000000000000000001 123456789012345678901234567890",
        "v 999999999999.999999 -999999999999.999999",
        "v",
        "v 1 2 3 4 5 6 7 8",
        "v 1 2 3 4 5 6 7 8 9",
        "  vn\t1  2 3#note",
        "vn 5 5 5",
        "vt 1 \\",
        "\xEF\xBB\xBFv 1 2 3",
        "f",
        "f 1",
        "f 0 1 2",
        "f 01 2 3",
        "f -1 -2 -999999999",
        "f 1 -1 2",
        "f 1/ 2/ 3/",
        "f 1// 2// 3//",
        "f 1/1 2//2 3",
        "f /1 /2",
        "f 1/2/3/4",
        "f 999999999 1 999999999",
        "f 4294967297 1 2",
        "f 1 2 3x",
        "f 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 1 2 # long"}) {
    expectRoundTrip(line);
    line += "\n";
    expectRoundTrip(line);
    expectRoundTrip(asText(join({asBytes(line), asBytes(mesh), asBytes(line), asBytes(line)})));
  }
}

TEST(Obj, RoundTripsDamagedText) {
  constexpr std::string_view alphabet("0123456789 -./#\r\n\tvtnfe\0\xFF", 25);
  std::mt19937 random(2);
  for (const char *format : {"%f", "%g", "%.17g", "%e"}) {
    std::string text = torus(4, format);
    for (int trial = 0; trial < 200; ++trial) {
      text.replace(random() % text.size(), random() % 3, random() % 3,
                   alphabet[random() % alphabet.size()]);
      expectRoundTrip(text);
    }
  }
}

TEST(Obj, CutsALongTextIntoSegments) {
  std::string mesh = torus(10, "%f");
  expectRoundTrip(std::string(objCodec.chunkSize - mesh.size() / 3, '#') + mesh);
}

TEST(Obj, StaysWithinTheLimitOnDamagedBlocks) {
  std::string text = torus(6, "%.9g") + "v 1e9 2 3 4\nf -1 -2 -3\n";
  Bytes block = compressRaw(objCodec, asBytes(text));
  std::mt19937 random(3);
  for (size_t i = 0; i < block.size(); ++i) {
    EXPECT_THAT(errorOf([&] { decompressRaw(objCodec, ByteView(block).first(i)); }),
                HasSubstr("corrupt obj data"));
    Bytes damaged = block;
    damaged[i] ^= 1 + random() % 255;
    try {
      EXPECT_LE(decompressRaw(objCodec, damaged, text.size()).size(), text.size());
    } catch (const Error &error) {
      EXPECT_EQ(error.kind(), ErrorKind::Value);
    }
  }
}

TEST(Obj, NamesWhatIsWrong) {
  auto errorWith = [](size_t offset, uint8_t byte) {
    Bytes block = fromHex(workedBlock);
    block[offset] = byte;
    return errorOf([&] { decompressRaw(objCodec, block); });
  };
  EXPECT_THAT(errorWith(0, 2), HasSubstr("version 2"));
  EXPECT_THAT(errorWith(1, 40), HasSubstr("not of the stated size"));
  EXPECT_THAT(errorWith(4, 3), HasSubstr("unknown method"));
  EXPECT_THAT(errorWith(20, 3), HasSubstr("unknown pattern"));
  EXPECT_THAT(errorWith(21, 100), HasSubstr("exceed the stated size"));
  EXPECT_THAT(errorWith(27, 255), HasSubstr("an index has an unknown token"));
  EXPECT_THAT(errorWith(37, 19), HasSubstr("impossible spelling"));
  EXPECT_THAT(errorWith(53, 5), HasSubstr("impossible predictor"));
  EXPECT_THAT(errorWith(46, 130), HasSubstr("a row that does not exist"));
}

std::string dedupe(std::string_view text) { return std::string(asText(dedupeObj(asBytes(text)))); }

TEST(DedupeObj, ResolvesNegativeIndices) {
  EXPECT_EQ(
      dedupe("v 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\nv 0 0 1\nv 1 0 1\nv 0 1 1\nf -3 -2 -1\n"),
      "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nv 0 0 1\nv 1 0 1\nv 0 1 1\nf 4 5 6\n");
  EXPECT_EQ(
      dedupe("v 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\nv 1 0 0\nv 2 2 2\nv 0 0 0\nf -3 -2 -1\n"),
      "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nv 2 2 2\nf 2 4 1\n");

  Document document = parseDocument("v 0\nv 1\nv 2\nf -3 -2 -1\nv 3\nv 4\nv 5\nf -3 -2 -1\n");
  EXPECT_THAT(document.indices[Position], testing::ElementsAre(0, 1, 2, 3, 4, 5));
}

TEST(DedupeObj, RelabelsEachAttributeAndElement) {
  EXPECT_EQ(dedupe("v 1\nv 1\nv 2\nvt 1\nvt 2\nvt 1\nvn 1\nvn 1\nvn 1\n"
                   "f 1/3/2 2//3 3/2\nl 2/3 3\np 3\ncurv 0.0 3 3 2\nsurf 0 3 0 3 3/3\ncurv2 3\n"),
            "v 1\nv 2\nvt 1\nvt 2\nvn 1\n"
            "f 1/1/1 1//1 2/2\nl 1/1 2\np 2\ncurv 0.0 3 2 1\nsurf 0 3 0 3 2/1\ncurv2 3\n");
  EXPECT_EQ(dedupe("f 1 2 3\nv 1\nv 1\nv 2"), "f 1 1 2\nv 1\nv 2");
}

TEST(DedupeObj, ComparesNumbersAndNotTheirPadding) {
  EXPECT_EQ(dedupe("v 1.50 10\nv\t1.5  10.0\nv 1.5 1\n"), "v 1.50 10\nv 1.5 1\n");
  std::string_view distinct = "v 0\nv -0\nv 1.0e10\nv 1.0e1\nv 1 2 3 1 0 0\nv 1 2 3 0 1 0\n";
  EXPECT_EQ(dedupe(distinct), distinct);
}

TEST(DedupeObj, KeepsCommentsSpacingAndLineEnds) {
  EXPECT_EQ(dedupe("\xEF\xBB\xBFv 1\r\nv \\\r\n1 # again\r\nv 2\r\nf  3 \\\r\n 2\t1 # 3\r\n"),
            "\xEF\xBB\xBFv 1\r\n# again\r\nv 2\r\nf  2 \\\r\n 1\t1 # 3\r\n");
  EXPECT_EQ(dedupe("v 1\rv 1\rp 2\r"), "v 1\rp 1\r");
}

TEST(DedupeObj, RefusesWhatItCannotRelabel) {
  auto error = [](const std::string &line) { return errorOf([&] { dedupe("v 1\n" + line); }); };
  EXPECT_EQ(error("f 1 2"), "cannot deduplicate line 2: index '2' names no 'v' statement");
  for (const char *line : {"f 0", "f -2", "f 1/1", "f 99999999999999999999"})
    EXPECT_THAT(error(line), HasSubstr("names no"));
  EXPECT_THAT(error("f 1.0"), HasSubstr("'1.0' is not an index"));
  EXPECT_THAT(error("f 1///1"), HasSubstr("more than three indices"));
  EXPECT_THAT(error("call other.obj"), HasSubstr("'call' is not a known OBJ statement"));
  EXPECT_THAT(error("#MRGB ffffffff"), HasSubstr("order of the vertices"));
}

} // namespace
} // namespace fillz::codec
