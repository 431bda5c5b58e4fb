#include "Codecs.h"

#include "Fillz/Support/Error.h"

namespace fillz::codec {
namespace {

void encodePlain(ByteView input, const Options &, Bytes &output) {
  output.clear();
  append(output, input);
}

void decodePlain(ByteView input, size_t limit, Bytes &output) {
  if (input.size() > limit)
    throwOverLimit(limit);
  encodePlain(input, {}, output);
}

// `auto` breaks ties in this order, so faster decoders come first.
// clang-format off
const Codec *const registry[] = {
    &plainCodec,
    &rle2Codec,
    &rle1Codec,
#ifdef FILLZ_MODE_CODEC
    &modeCodec,
#endif
    &huffmanCodec,
    &lzCodec,
    &fastLzCodec,
    &lzssCodec,
    &objCodec,
    &arithmeticCodec,
    &autoCodec,
};
// clang-format on

} // namespace

const Codec plainCodec = {
    .name = "plain", .id = CodecId::Plain, .encode = encodePlain, .decode = decodePlain};

void throwCorrupt(std::string_view codec, std::string_view cause) {
  throw Error(ErrorKind::Value, "corrupt " + std::string(codec) + " data: " + std::string(cause));
}

void throwOverLimit(size_t limit) {
  throw Error(ErrorKind::Value,
              "the data decodes to more than the limit of " + std::to_string(limit) + " bytes");
}

std::span<const Codec *const> allCodecs() { return registry; }

const Codec &getCodec(std::string_view name) {
  std::string known;
  for (const Codec *codec : registry) {
    if (codec->name == name)
      return *codec;
    known += (known.empty() ? "" : ", ") + std::string(codec->name);
  }
  if (name == labelsCodec.name)
    return labelsCodec;
  if (name == "mode")
    throw Error(ErrorKind::Value, "this build leaves the mode codec out");
  throw Error(ErrorKind::Value, "unknown codec '" + std::string(name) + "'; there are " + known);
}

const Codec *findCodec(CodecId id) {
  for (const Codec *codec : registry)
    if (codec->id == id)
      return codec;
  return id == CodecId::Labels ? &labelsCodec : nullptr;
}

Options resolveOptions(const Codec &codec, Options options) {
  std::string name(codec.name);
  if (options.level != 0 && codec.maxLevel == 0)
    throw Error(ErrorKind::Value, name + " has no levels");
  if (options.level < 0 || options.level > codec.maxLevel)
    throw Error(ErrorKind::Value, name + " has levels 1 to " + std::to_string(codec.maxLevel) +
                                      ", not " + std::to_string(options.level));
  if (options.accelerator && codec.id != CodecId::Lzss && codec.id != CodecId::Mode)
    throw Error(ErrorKind::Value, name + " does not run on a GPU; lzss and mode do");
  if (options.level == 0)
    options.level = codec.defaultLevel;
  return options;
}

Bytes compressRaw(const Codec &codec, ByteView input, const Options &options) {
  Bytes output;
  codec.encode(input, resolveOptions(codec, options), output);
  return output;
}

Bytes decompressRaw(const Codec &codec, ByteView input, size_t limit) {
  Bytes output;
  codec.decode(input, limit, output);
  return output;
}

} // namespace fillz::codec
