#include "Coders.h"

#include "Fillz/Codec/Container.h"
#include "Fillz/GPU/Devices.h"
#include "Support/Samples.h"

namespace fillz::benchmark {

using namespace codec;

Coder makeOwnCoder(const Contender &contender) {
  if (std::string_view(contender.name) == "brute-force")
    return {[](ByteView input, Bytes &output) { output = samples::bruteForceLzss(input); },
            getCodec("lzss").decode};
  const Codec *codec = &getCodec(contender.name);
  std::shared_ptr<Accelerator> devices = vulkan::openDevices(contender.device, *codec);
  Options options = resolveOptions(
      *codec,
      {.level = contender.level, .threads = contender.threads, .accelerator = devices.get()});
  if (contender.framed)
    return {[codec, options, devices](ByteView input, Bytes &output) {
              output = compress(input, *codec, options);
            },
            [=](ByteView input, size_t, Bytes &output) {
              output.clear();
              decompressStream(memorySource(input), memorySink(output),
                               {.threads = options.threads});
            }};
  return {[codec, options, devices](ByteView input, Bytes &output) {
            codec->encode(input, options, output);
          },
          codec->decode};
}

} // namespace fillz::benchmark
