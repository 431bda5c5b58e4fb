#ifndef FILLZ_SUPPORT_INTERRUPTION_H
#define FILLZ_SUPPORT_INTERRUPTION_H

// How long work is stopped. The caller keeps an `Interruption` alive, and every long loop below
// it, in kernels, codecs, readers and writers, calls `checkInterruption` now and then.

#include "Fillz/Support/Error.h"

#include <algorithm>
#include <atomic>
#include <ctime>
#include <utility>

namespace fillz {

/// While this lives, work on the thread that made it can be stopped.
class Interruption {
public:
  /// `shouldCancel(data)` is called on this thread only, about every 20 ms of a long call. Once it
  /// has returned true, all work fails with an `Interrupt` error. It must not throw.
  Interruption(bool (*shouldCancel)(void *data), void *data)
      : shouldCancel(shouldCancel), data(data), scope(this) {}

  /// Puts the work of a thread under an interruption, which may be null or another thread's.
  class Scope {
  public:
    explicit Scope(Interruption *interruption) : outer(std::exchange(active, interruption)) {}
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope() { active = outer; }

  private:
    Interruption *outer;
  };

  static Interruption *current() { return active; }

  /// With `asksNow`, the callback runs even if it has run a moment ago.
  bool isRequested(bool asksNow) {
    if (owner == &active && !requested && (asksNow || milliseconds() >= nextPoll))
      ask();
    return requested;
  }

private:
  static int64_t milliseconds() {
    timespec time{};
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return time.tv_sec * 1000 + time.tv_nsec / 1'000'000;
  }

  void ask() {
    // The callback may itself call Fillz, as a signal handler in Python can.
    Scope outside(nullptr);
    int64_t start = milliseconds();
    requested = shouldCancel(data);
    // A callback that had to wait, say for Python's lock, is asked less often.
    int64_t end = milliseconds();
    nextPoll = end + std::clamp(10 * (end - start), interval, 4 * interval);
  }

  static constexpr int64_t interval = 20;
  static inline thread_local Interruption *active = nullptr;

  bool (*shouldCancel)(void *);
  void *data;
  /// The address of a thread-local variable tells the threads apart.
  const void *owner = &active;
  int64_t nextPoll = milliseconds() + interval;
  std::atomic<bool> requested = false;
  Scope scope;
};

/// Whether this thread's work should stop. It takes about 10 ns, and is safe among LLVM's frames.
inline bool isInterrupted(bool asksNow = false) {
  Interruption *interruption = Interruption::current();
  return interruption && interruption->isRequested(asksNow);
}

/// Throws an `Interrupt` error if this thread's work should stop.
[[gnu::noinline]] inline void checkInterruption(bool asksNow = false) {
  if (isInterrupted(asksNow))
    throw Error(ErrorKind::Interrupt, "interrupted");
}

/// How many small steps, such as bytes or elements, a loop takes between two checks.
inline constexpr size_t stepsBetweenChecks = size_t{1} << 18;

/// Counts the steps of a loop, and checks for an interruption whenever enough have passed.
class Pacer {
public:
  void step(size_t count = 1) {
    left -= static_cast<int64_t>(count);
    if (left <= 0) [[unlikely]] {
      left = stepsBetweenChecks;
      checkInterruption();
    }
  }

private:
  int64_t left = stepsBetweenChecks;
};

/// Calls `work(begin, end)` on consecutive ranges that cover 0 to `count`, with a check between
/// them. Unlike a `Pacer`, it adds nothing to the inner loop.
template <typename Work>
void forEachPiece(size_t count, Work work, size_t pieceSize = stepsBetweenChecks) {
  for (size_t begin = 0; begin < count; begin += pieceSize) {
    if (begin != 0)
      checkInterruption();
    work(begin, std::min(begin + pieceSize, count));
  }
}

/// `std::copy_n` for ranges that may hold gigabytes.
template <typename T>
void copyInPieces(const T *from, size_t count, T *to) {
  // Pieces are large, since `memcpy` bypasses the cache only for a large copy.
  constexpr size_t pieceBytes = size_t{1} << 25;
  auto copy = [&](size_t begin, size_t end) { std::copy(from + begin, from + end, to + begin); };
  forEachPiece(count, copy, pieceBytes / sizeof(T));
}

/// Gives a vector room for `count` entries. It grows as a vector does, but moves in pieces.
template <typename Vector>
void reserveInPieces(Vector &vector, size_t count) {
  if (count <= vector.capacity())
    return;
  Vector larger;
  larger.reserve(std::max(count, 2 * vector.size()));
  forEachPiece(vector.size(), [&](size_t begin, size_t end) {
    larger.resize(end);
    std::copy(vector.begin() + begin, vector.begin() + end, larger.begin() + begin);
  });
  vector.swap(larger);
}

} // namespace fillz

#endif // FILLZ_SUPPORT_INTERRUPTION_H
