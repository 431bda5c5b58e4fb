#ifndef FILLZ_RUNTIME_CONTEXT_H
#define FILLZ_RUNTIME_CONTEXT_H

#include "Fillz/Support/Error.h"

#include <atomic>
#include <cstdint>
#include <string>

struct FillzTensor;
namespace fillz {
class Destinations;
}

/// What a kernel call runs with. It costs nothing to make, and serves one call at a time.
struct FillzContext {
  /// The most threads to use; 0 is `fillz::defaultThreads()`.
  unsigned threads = 0;

  /// Called every few tens of milliseconds of a long kernel, on the calling thread only. Returning
  /// true fails the call with an `Interrupt` error. It must not throw. Without it, the thread's
  /// `fillz::Interruption` applies, which stops all other long work too.
  bool (*shouldCancel)(void *data) = nullptr;
  void *shouldCancelData = nullptr;

  /// Summed over the calls of kernels that were compiled with `countEvaluations`.
  std::atomic<int64_t> evaluations = 0;

  /// The bytes of the largest buffer that a kernel has made, if that is over `largeBuffer`.
  std::atomic<int64_t> largestBuffer = 0;
  static constexpr int64_t largeBuffer = 64 << 20;

  /// Temporaries that successful calls left for the runtime to free. A correct kernel leaves none.
  int64_t leakedTemporaries = 0;

  /// Why the last call failed.
  fillz::Error error() const { return {static_cast<fillz::ErrorKind>(status - 1), message}; }

  // The state of the running call, which belongs to the runtime.
  std::atomic<int32_t> status = 0;
  std::string message;
  FillzTensor *temporaries = nullptr;
  std::atomic_flag temporariesLock;
  bool inParallel = false;
  fillz::Destinations *destinations = nullptr;
};

namespace fillz {

using Context = ::FillzContext;

/// `FILLZ_NUM_THREADS`, or else the number of cores that the process may use.
unsigned defaultThreads();

/// 0 restores the initial value.
void setDefaultThreads(unsigned threads);

} // namespace fillz

#endif // FILLZ_RUNTIME_CONTEXT_H
