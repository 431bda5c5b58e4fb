// The generated kernels on a Vulkan device, against the CPU's codecs.

#include "Fillz/Codec/Container.h"
#include "Fillz/GPU/Devices.h"
#include "Fillz/Support/CodecKernels.h"
#include "Support/Samples.h"

#include <gmock/gmock.h>

#include <cstdlib>

#include <dlfcn.h>

/// Drivers keep memory until the process ends.
extern "C" const char *__asan_default_options() { // NOLINT(bugprone-reserved-identifier)
  return "detect_leaks=0";
}

namespace fillz::codec {
namespace {

using namespace samples;
using testing::HasSubstr;

/// Every test runs under the validation layer, which prints what it objects to.
class GPU : public testing::Test {
protected:
  void SetUp() override {
    setenv("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation", 1);
    setenv("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT", 1);
    testing::internal::CaptureStdout();
  }

  void TearDown() override {
    devices.reset();
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  }

  void open(const char *name, const std::string &choice = "gpu") {
    codec = &getCodec(name);
    devices = vulkan::openDevices(choice, *codec);
    EXPECT_TRUE(dlopen("libVkLayer_khronos_validation.so", RTLD_LAZY | RTLD_NOLOAD))
        << "the validation layer is not installed";
  }

  bool agreesOn(const Bytes &input) {
    return compressRaw(*codec, input, {.accelerator = devices.get()}) == compressRaw(*codec, input);
  }

  const Codec *codec = nullptr;
  std::unique_ptr<Accelerator> devices;
};

/// The first usable card, or the first device if there is no card.
std::string oneDeviceTwice() {
  std::vector<vulkan::DeviceInfo> all = vulkan::listDevices();
  auto card = std::ranges::find_if(all, [](const vulkan::DeviceInfo &info) {
    return info.kind != "software" && info.obstacle.empty();
  });
  std::string number = std::to_string(card == all.end() ? 0 : card - all.begin());
  return "gpu:" + number + "," + number;
}

/// The definition of `fillz.lzss_match`, for one position.
uint32_t longestMatch(ByteView text, size_t index) {
  using namespace lzss;
  ByteView ring = text.subspan(index, windowSize), sought = text.subspan(index + windowSize);
  uint32_t best = 0;
  for (size_t start = 0; start < windowSize; ++start) {
    size_t length = 0;
    while (length < maxMatch && length < sought.size() &&
           ring[(start + length) % windowSize] == sought[length])
      ++length;
    if (length >= minMatch && length > best / windowSize)
      best = length * windowSize + start;
  }
  return best;
}

TEST_F(GPU, FindsTheOldestLongestMatchAtEveryPosition) {
  constexpr size_t count = 300;
  open("lzss");
  for (const Kind &kind : kinds())
    for (size_t lookahead : {0, 17}) {
      Bytes input = kind.make(lzss::windowSize + count + lookahead, 5);
      std::vector<uint32_t> expected(count);
      for (size_t i = 0; i < count; ++i)
        expected[i] = longestMatch(input, i);
      EXPECT_THAT(devices->findMatches(input, count)->wait(), testing::ElementsAreArray(expected))
          << kind.name;
    }
}

TEST_F(GPU, LzssGivesTheBytesOfTheCPU) {
  open("lzss");
  for (const Kind &kind : kinds())
    for (size_t size : {0, 1, 2, 3, 18, 19, 127, 128, 129, 4095, 4097, 9000})
      EXPECT_TRUE(agreesOn(kind.make(size, size))) << kind.name << " " << size;
}

TEST_F(GPU, LzssBatchesGoRoundTwoDevices) {
  constexpr size_t batchSize = 147456;
  open("lzss", oneDeviceTwice());
  // Between the edges stands a run, whose search ends at once.
  auto input = [](size_t size) {
    Bytes bytes(size, ' ');
    for (size_t edge = batchSize; edge < size + 500; edge += batchSize) {
      Bytes piece = text(std::min<size_t>(1000, size + 500 - edge), edge);
      std::ranges::copy(piece, &bytes[edge - 500]);
    }
    return bytes;
  };
  for (size_t size : {batchSize - 1, batchSize, batchSize + 1, batchSize + 17, 8 * batchSize + 9})
    EXPECT_TRUE(agreesOn(input(size))) << size;
}

#ifdef FILLZ_MODE_CODEC
TEST_F(GPU, ModeGivesTheBytesOfTheCPU) {
  open("mode");
  for (const Kind &kind : kinds())
    for (size_t size : {0, 1, 127, 128, 129, 255, 256, 100001})
      EXPECT_TRUE(agreesOn(kind.make(size, size))) << kind.name << " " << size;
}

TEST_F(GPU, ModeBatchesGoRoundTwoDevicesFromTwoThreads) {
  constexpr size_t batchSize = Accelerator::maxInput;
  open("mode", oneDeviceTwice());
  for (size_t size : {batchSize - 128, batchSize, batchSize + 128})
    EXPECT_TRUE(agreesOn(activations(size))) << size;
  Bytes input = activations(codec->chunkSize + 2 * batchSize + 5);
  EXPECT_TRUE(compress(input, *codec, {.threads = 2, .accelerator = devices.get()}) ==
              compress(input, *codec));
}
#endif

TEST_F(GPU, NamesWhatIsWrongWithAChoice) {
  auto error = [](const char *choice, const char *name = "lzss") {
    return errorOf([&] { vulkan::openDevices(choice, getCodec(name)); });
  };
  for (const char *choice : {"", "tpu", "gpu0", "gpu:", "gpu:0,", "gpu:-1", "gpu:0:1"})
    EXPECT_THAT(error(choice), HasSubstr("unknown device")) << choice;
  EXPECT_THAT(error("gpu:99"), HasSubstr("there is no GPU 99"));
  EXPECT_EQ(error("gpu", "lz"), "lz does not run on a GPU; lzss and mode do");
  EXPECT_EQ(vulkan::openDevices("cpu", getCodec("lz")), nullptr);
}

} // namespace
} // namespace fillz::codec
