#include "Measure.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <stdexcept>
#include <string>

namespace fillz::benchmark {

namespace {

using namespace codec;

double threadSeconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

/// One contender on one input.
class Trial {
public:
  Trial(const Contender &contender, const Coder &coder, Input input, size_t pageSize,
        Result &result)
      : contender(contender), coder(coder), result(result) {
    for (ByteView rest(input.bytes, input.size); !rest.empty();
         rest = rest.subspan(pages.back().input.size()))
      pages.push_back({rest.first(std::min(pageSize, rest.size()))});
    result = {1e99, 1e99, 0, 0};
  }

  /// Each returns the seconds that it took.
  double encode() {
    return keepBest(result.encodeSeconds,
                    [&](Page &page) { coder.encode(page.input, page.encoded); });
  }
  double decode() {
    return keepBest(result.decodeSeconds, [&](Page &page) {
      coder.decode(page.encoded, page.input.size(), page.decoded);
    });
  }

  void finish() {
    for (const Page &page : pages) {
      if (!std::ranges::equal(page.decoded, page.input))
        throw std::runtime_error(std::string(contender.name) + " fails its round trip");
      std::string_view bytes(reinterpret_cast<const char *>(page.encoded.data()),
                             page.encoded.size());
      result.size += bytes.size();
      result.hash = result.hash * 31 + std::hash<std::string_view>()(bytes);
    }
  }

private:
  struct Page {
    ByteView input;
    Bytes encoded, decoded;
  };

  /// Work on this thread alone is not charged for time that other processes took.
  template <typename Work>
  double keepBest(double &best, Work work) {
    double threadStart = threadSeconds();
    auto start = std::chrono::steady_clock::now();
    for (Page &page : pages)
      work(page);
    double seconds =
        std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (contender.threads == 1 && std::string_view(contender.device) == "cpu")
      seconds = std::min(seconds, threadSeconds() - threadStart);
    best = std::min(best, seconds);
    return seconds;
  }

  const Contender &contender;
  const Coder &coder;
  Result &result;
  std::vector<Page> pages;
};

} // namespace

void measure(std::span<const Contender> contenders, Coder (*makeCoder)(const Contender &),
             std::span<const Input> inputs, size_t pageSize, double budget, Result *results) {
  struct Entrant {
    Coder coder;
    std::vector<Trial> trials;
    double spent = 0;
  };
  std::vector<Entrant> entrants(contenders.size());
  for (size_t i = 0; i < contenders.size(); ++i) {
    entrants[i].coder = makeCoder(contenders[i]);
    for (Input input : inputs)
      entrants[i].trials.emplace_back(contenders[i], entrants[i].coder, input, pageSize,
                                      *results++);
  }
  constexpr int mostRounds = 200;
  for (int round = 0; round < (budget > 0 ? mostRounds : 1); ++round)
    for (Entrant &entrant : entrants) {
      // The first round runs cold, so a second follows unless the first took very long.
      if (round > 0 && entrant.spent >= (round == 1 ? 20 : 1) * budget)
        continue;
      for (Trial &trial : entrant.trials)
        entrant.spent += trial.encode();
      for (Trial &trial : entrant.trials)
        entrant.spent += trial.decode();
    }
  for (Entrant &entrant : entrants)
    for (Trial &trial : entrant.trials)
      trial.finish();
}

} // namespace fillz::benchmark
