// What measure.py calls.

#include "Measure.h"

#ifdef FILLZ_MODE_CODEC
#include "Mode/Mode.h"
#endif

#include <stdexcept>
#include <string>

namespace fillz::benchmark {

/// Returns null, or what went wrong.
extern "C" const char *fillzMeasure(const Contender *contenders, size_t contenderCount,
                                    const Input *inputs, size_t inputCount, size_t pageSize,
                                    double budget, Result *results) {
  static std::string message;
  try {
    measure({contenders, contenderCount}, makeCoder, {inputs, inputCount}, pageSize, budget,
            results);
    return nullptr;
  } catch (const std::exception &error) {
    message = error.what();
    return message.c_str();
  }
}

#ifdef FILLZ_MODE_CODEC
extern "C" uint8_t fillzVoteMode(const uint8_t *block) { return codec::mode::voteMode(block); }
#endif

} // namespace fillz::benchmark
