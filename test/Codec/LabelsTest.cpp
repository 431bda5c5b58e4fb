// What the decoder rejects. test/python/test_labels_codec.py checks the bytes against the manual.

#include "Labels/Labels.h"
#include "Support/Samples.h"

#include <map>

#include <gmock/gmock.h>

namespace fillz::codec::labels {
namespace {

using samples::fromHex;
using testing::HasSubstr;

/// A block of plain streams. Each width is one byte, and `counts` are the four varints.
Bytes block(std::string_view counts, std::map<unsigned, std::string_view> streams) {
  Bytes bytes = samples::join({fromHex("01 01 01"), fromHex(counts)});
  for (unsigned number = 0; number < StreamCount; ++number) {
    Bytes stream = fromHex(streams[number]);
    bytes.push_back(stream.size());
    if (!stream.empty())
      bytes.push_back(0);
    append(bytes, stream);
  }
  return bytes;
}

std::string refusal(ByteView input, size_t limit = noLimit) {
  return samples::errorOf([&] { decompressRaw(labelsCodec, input, limit); });
}

/// The tokens of a first row of over six elements.
constexpr unsigned first = 32;

TEST(Labels, DecodesABlockMadeByHand) {
  Bytes sound = block("02 02 08 04",
                      {{first, "E2 00"}, {RowModes, "00 01"}, {IdHeads, "00"}, {NewIds, "0A"}});
  EXPECT_EQ(decompressRaw(labelsCodec, sound), fromHex("00 02 04  03 08 03 08  05 00 05 00"));
  EXPECT_THAT(refusal(sound, 10), HasSubstr("limit of 10 bytes"));
  for (size_t size = 0; size < sound.size(); ++size)
    EXPECT_THAT(refusal(ByteView(sound).first(size)), HasSubstr("cut short"));
  sound.push_back(0);
  EXPECT_THAT(refusal(sound), HasSubstr("bytes follow"));
  sound[1] = 3;
  EXPECT_THAT(refusal(sound), HasSubstr("a width"));
}

TEST(Labels, RejectsEachBrokenRule) {
  auto twoRuns = [](std::string_view tokens, std::string_view modes = "00") {
    return refusal(block("01 01 08 02", {{first, tokens}, {RowModes, modes}, {IdHeads, "01"}}));
  };
  EXPECT_THAT(twoRuns("20 00"), HasSubstr("beyond the row above"));
  EXPECT_THAT(twoRuns("C0 00"), HasSubstr("resumes one before its row"));
  EXPECT_THAT(twoRuns("E0 00"), HasSubstr("not in the list"));
  EXPECT_THAT(twoRuns("A8 00"), HasSubstr("ends beyond its row"));
  EXPECT_THAT(twoRuns("0F 00"), HasSubstr("a run is empty"));
  EXPECT_THAT(twoRuns("A0 A0"), HasSubstr("more runs than it says"));
  EXPECT_THAT(twoRuns("00"), HasSubstr("fewer runs than it says"));
  EXPECT_THAT(twoRuns("A0"), HasSubstr("do not take the tokens"));
  EXPECT_THAT(twoRuns("A0 00"), HasSubstr("bytes follow"));
  EXPECT_THAT(twoRuns("", "01"), HasSubstr("repeats one that does not exist"));
  EXPECT_THAT(refusal(block("01 00 08 01", {})), HasSubstr("out of range"));
  EXPECT_THAT(refusal(block("01 01 80 02 01", {})), HasSubstr("do not suit"));
}

} // namespace
} // namespace fillz::codec::labels
