#include "Auto.h"

#include "Codecs.h"
#include "Fillz/Support/Error.h"

namespace fillz::codec {
namespace {

CodecId encodeSmallest(ByteView input, const Options &options, Bytes &output) {
  CodecId best = CodecId::Plain;
  size_t bestSize = input.size();
  Bytes trial;
  for (const Codec *codec : allCodecs()) {
    if (codec->id == CodecId::Plain || codec->id == CodecId::Auto ||
        (codec->fits && !codec->fits(input)))
      continue;
    codec->encode(input, resolveOptions(*codec, options), trial);
    if (trial.size() < bestSize) {
      best = codec->id;
      bestSize = trial.size();
      output.swap(trial);
    }
  }
  return best;
}

void encodeAuto(ByteView input, const Options &options, Bytes &output) {
  Bytes block;
  CodecId id = encodeSmallest(input, options, block);
  output.assign(1, static_cast<uint8_t>(id));
  append(output, id == CodecId::Plain ? input : block);
}

void decodeAuto(ByteView input, size_t limit, Bytes &output) {
  if (input.empty())
    throwCorrupt("auto", "the byte that names the codec is missing");
  storedCodec(static_cast<CodecId>(input[0])).decode(input.subspan(1), limit, output);
}

} // namespace

const Codec autoCodec = {
    .name = "auto", .id = CodecId::Auto, .encode = encodeAuto, .decode = decodeAuto};

CodecId encodeIfSmaller(const Codec &codec, ByteView input, const Options &options, Bytes &output) {
  if (codec.id == CodecId::Plain)
    return CodecId::Plain;
  if (codec.id == CodecId::Auto)
    return encodeSmallest(input, options, output);
  codec.encode(input, options, output);
  return output.size() < input.size() ? codec.id : CodecId::Plain;
}

const Codec &storedCodec(CodecId id) {
  const Codec *codec = id == CodecId::Auto ? nullptr : findCodec(id);
  if (codec)
    return *codec;
  if (id == CodecId::Mode)
    throw Error(ErrorKind::Value, "the data needs the mode codec, which this build leaves out");
  throw Error(ErrorKind::Value, "unknown codec number " + std::to_string(static_cast<int>(id)));
}

} // namespace fillz::codec
