#include "Lz.h"

#include "Codecs.h"

#include <algorithm>
#include <array>

namespace fillz::codec {
namespace {

/// The tag of each level. The two families read 001 differently, so a block does not say its own.
constexpr std::array<uint8_t, 2> fastLzTags = {0b000, 0b001};
constexpr std::array<uint8_t, 6> lzTags = {0b000, 0b100, 0b010, 0b001, 0b011, 0b101};

template <const auto &Tags>
void encode(ByteView input, const Options &options, Bytes &output) {
  output.clear();
  if (input.empty())
    return;
  lz::encodeBlock(input, options.level, output);
  output[0] |= Tags[options.level - 1] << 5;
}

template <const auto &Tags, const Codec &Self>
void decode(ByteView input, size_t limit, Bytes &output) {
  output.clear();
  if (input.empty())
    return;
  auto tag = std::ranges::find(Tags, input[0] >> 5);
  if (tag == Tags.end())
    throwCorrupt(Self.name, "no level has the tag " + std::to_string(input[0] >> 5));
  lz::decodeBlock(Self.name, input, 1 + (tag - Tags.begin()), limit, output);
}

} // namespace

const Codec fastLzCodec = {.name = "fastlz",
                           .id = CodecId::FastLz,
                           .encode = encode<fastLzTags>,
                           .decode = decode<fastLzTags, fastLzCodec>,
                           .maxLevel = fastLzTags.size(),
                           .defaultLevel = 2};

const Codec lzCodec = {.name = "lz",
                       .id = CodecId::Lz,
                       .encode = encode<lzTags>,
                       .decode = decode<lzTags, lzCodec>,
                       .maxLevel = lzTags.size(),
                       .defaultLevel = 6};

} // namespace fillz::codec
