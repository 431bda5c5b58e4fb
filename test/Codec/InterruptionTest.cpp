#include "Fillz/Support/Interruption.h"
#include "Fillz/Codec/Container.h"
#include "Fillz/Codec/DedupeObj.h"
#include "Support/Samples.h"

#include <cstring>
#include <thread>

#include <gmock/gmock.h>

namespace fillz::codec {
namespace {

using namespace samples;

/// The error of `work` under an interruption that has been requested already.
std::string whenInterrupted(const std::function<void()> &work) {
  Interruption interruption([](void *) { return true; }, nullptr);
  isInterrupted(/*asksNow=*/true);
  return errorOf(work);
}

TEST(Interruption, StopsEveryCodecInsideABlock) {
  Bytes input = text(5 << 20), vast = join({input, input, input, input});
  for (const Codec *codec : allCodecs()) {
    if (codec->id == CodecId::Plain)
      continue;
    Bytes block = compressRaw(*codec, input);
    EXPECT_EQ(decompressRaw(*codec, block), input) << codec->name;
    EXPECT_EQ(whenInterrupted([&] { compressRaw(*codec, vast); }), "interrupted") << codec->name;
    EXPECT_EQ(whenInterrupted([&] { decompressRaw(*codec, block); }), "interrupted") << codec->name;
  }
  EXPECT_EQ(whenInterrupted([&] { dedupeObj(input); }), "interrupted");
}

TEST(Interruption, StopsALongMatch) {
  Bytes input(17 << 20);
  for (size_t i = 0; i < input.size(); ++i)
    input[i] = i % 7;
  Bytes block = compressRaw(getCodec("lz"), input);
  EXPECT_EQ(decompressRaw(getCodec("lz"), block), input);
  EXPECT_EQ(whenInterrupted([&] { compressRaw(getCodec("lz"), input); }), "interrupted");
  EXPECT_EQ(whenInterrupted([&] { decompressRaw(getCodec("lz"), block); }), "interrupted");
}

TEST(Interruption, IsHeardWhileAnyThreadOfAPipelineWaits) {
  for (unsigned threads : {1, 2}) {
    for (int fullReads : {0, 1, 2, 3}) {
      Source stalls = [&](std::span<uint8_t> into) {
        if (fullReads-- == 0)
          for (;; std::this_thread::yield())
            checkInterruption();
        std::memset(into.data(), 0, into.size());
        return into.size();
      };

      Interruption interruption([](void *) { return true; }, nullptr);
      auto work = [&] {
        compressStream(stalls, [](ByteView) {}, getCodec("lz"), {.threads = threads});
      };
      EXPECT_EQ(errorOf(work), "interrupted");
    }
  }
}

} // namespace
} // namespace fillz::codec
