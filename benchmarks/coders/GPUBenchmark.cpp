// The GPU's encoders beside the CPU's and brute force. It needs no Python, so that the GPU kit can
// carry it to a bare machine.

#include "Fillz/GPU/Devices.h"
#include "Measure.h"
#include "Pipeline.h"
#include "Support/Samples.h"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <cstdio>
#include <fstream>

namespace fillz::benchmark {
namespace {

using namespace codec;

struct Settings {
  std::string device = "gpu";
  size_t size = 0;
  double seconds = 2;
  std::vector<std::string> files;
};

std::string cpuName() {
  std::ifstream about("/proc/cpuinfo");
  for (std::string line; std::getline(about, line);)
    if (line.starts_with("model name"))
      return line.substr(line.find(':') + 2);
  return "unknown";
}

/// Returns whether a card is among the usable devices.
bool printDevices(unsigned threads) {
  std::printf("- CPU: %s, %u threads\n", cpuName().c_str(), threads);
  bool hasCard = false;
  int number = 0;
  for (const vulkan::DeviceInfo &info : vulkan::listDevices()) {
    std::string obstacle = info.obstacle.empty() ? "" : "; unusable, since " + info.obstacle;
    std::printf("- gpu:%d: %s, %s%s\n", number++, info.name.c_str(), info.kind.c_str(),
                obstacle.c_str());
    hasCard |= info.obstacle.empty() && info.kind != "software";
  }
  if (!hasCard)
    std::puts("\nThere is no card here. A software device says nothing about the speed of one.");
  return hasCard;
}

/// The user's files joined, and repeated or cut to the size; without files, a sample.
Bytes makeInput(const Settings &settings, Bytes (*sample)(size_t, unsigned)) {
  if (settings.files.empty())
    return sample(settings.size, 1);
  Bytes input(settings.size);
  size_t filled = 0;
  for (const std::string &name : settings.files) {
    std::ifstream file(name, std::ios::binary);
    file.read(reinterpret_cast<char *>(input.data()) + filled, input.size() - filled);
    if (!file && !file.eof())
      throw std::runtime_error("cannot read " + name);
    filled += file.gcount();
  }
  if (filled == 0)
    throw std::runtime_error("the files are empty");
  for (size_t i = filled; i < input.size(); ++i)
    input[i] = input[i - filled];
  return input;
}

/// Prints a table of the GPU and the CPU, each with one thread and with all, and of brute force.
void race(const char *name, const Bytes &input, const Settings &settings, unsigned threads) {
  // A bare lzss stream can use threads, but mode gets them only from the container's chunks.
  bool isLzss = std::string_view(name) == "lzss", framed = !isLzss;
  std::vector<std::string> labels = {settings.device + ", all threads",
                                     settings.device + ", one thread", "CPU, one thread",
                                     "CPU, all threads"};
  std::vector<Contender> contenders = {{name, "", settings.device.c_str(), 0, threads, framed},
                                       {name, "", settings.device.c_str(), 0, 1, framed},
                                       {name, "", "cpu", 0, 1, framed},
                                       {name, "", "cpu", 0, threads, framed}};
  if (isLzss) {
    labels.emplace_back("brute force, one thread");
    contenders.push_back({"brute-force", "", "cpu", 0, 1, false});
  }
  std::vector<Result> results(contenders.size());
  Input whole = {input.data(), input.size()};
  measure(contenders, makeOwnCoder, {&whole, 1}, noLimit, settings.seconds, results.data());
  if (!std::ranges::all_of(results, [&](const Result &r) { return r.hash == results[0].hash; }))
    throw std::runtime_error(std::string(name) + " does not give the same bytes everywhere");

  std::printf("\n### %s on %zu bytes, which shrink by %.2f\n\n", name, input.size(),
              static_cast<double>(input.size()) / results[0].size);
  std::puts("| Encoder | MB/s | The first is as fast |\n|---|---|---|");
  for (size_t i = 0; i < results.size(); ++i)
    std::printf("| %s | %.1f | %.3g× |\n", labels[i].c_str(),
                input.size() / results[i].encodeSeconds / 1e6,
                results[i].encodeSeconds / results[0].encodeSeconds);
  std::fflush(stdout);
}

int run(int argc, char **argv) {
  Settings settings;
  CLI::App app(
      "Times the GPU's encoders, from bytes in memory to bytes in memory, beside the CPU's");
  app.add_option("--device", settings.device, "gpu for every card, or numbers such as gpu:0,1");
  app.add_option("--size", settings.size, "Of the input; by default 32MiB, or 256KiB with no card")
      ->transform(CLI::AsSizeValue(false))
      ->check(CLI::Range(size_t{1}, size_t{1} << 32));
  app.add_option("--seconds", settings.seconds, "To spend on each encoder")
      ->check(CLI::NonNegativeNumber);
  app.add_option("files", settings.files, "The input; by default generated text and activations")
      ->check(CLI::ExistingFile);
  CLI11_PARSE(app, argc, argv);
  if (!settings.device.starts_with("gpu"))
    throw std::runtime_error("--device must name a GPU, such as gpu or gpu:0");

  unsigned threads = usableThreads(0, noLimit);
  bool hasCard = printDevices(threads);
  if (settings.size == 0)
    settings.size = hasCard ? 32 << 20 : 256 << 10;
  race("lzss", makeInput(settings, samples::text), settings, threads);
#ifdef FILLZ_MODE_CODEC
  race("mode", makeInput(settings, samples::activations), settings, threads);
#endif
  return 0;
}

} // namespace
} // namespace fillz::benchmark

int main(int argc, char **argv) {
  try {
    return fillz::benchmark::run(argc, argv);
  } catch (const std::exception &error) {
    std::fprintf(stderr, "gpu-benchmark: %s\n", error.what());
    return 1;
  }
}
