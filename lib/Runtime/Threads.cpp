// Plain threads and not oneTBB, whose scheduler does not survive a fork and which programs
// compiled ahead of time should not need.

#include "Threads.h"

#include "Fillz/Runtime/Context.h"
#include "Machine.h"

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <thread>

#include <pthread.h>

namespace fillz {
namespace {

using namespace std::chrono_literals;

/// Waking a thread takes about as long, so back-to-back kernels gain and idle ones lose little.
template <typename Condition>
void spinBriefly(Condition isMet) {
  auto deadline = std::chrono::steady_clock::now() + 50us;
  while (!isMet() && std::chrono::steady_clock::now() < deadline)
    std::this_thread::yield();
}

class Team {
public:
  /// Returns false, having done nothing, if the team is at other work.
  bool run(unsigned helpers, const std::function<void()> &task, const std::function<void()> &idle) {
    if (taken.test_and_set(std::memory_order_acquire))
      return false;
    hire(helpers);
    std::unique_lock lock(mutex);
    work = &task;
    vacancies = helpers;
    lock.unlock();
    for (unsigned i = 0; i < helpers; ++i)
      posted.notify_one();

    task();

    lock.lock();
    vacancies = 0;
    lock.unlock();
    spinBriefly([&] { return working == 0; });
    lock.lock();
    while (!finished.wait_for(lock, 20ms, [&] { return working == 0; })) {
      lock.unlock();
      idle();
      lock.lock();
    }
    taken.clear(std::memory_order_release);
    return true;
  }

private:
  void hire(unsigned helpers) {
    if (size >= helpers)
      return;
    // Helpers inherit this mask, which leaves asynchronous signals to the program's own threads.
    sigset_t blocked, previous;
    sigfillset(&blocked);
    for (int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGPROF})
      sigdelset(&blocked, fault);
    pthread_sigmask(SIG_SETMASK, &blocked, &previous);
    auto start = [](void *team) -> void * { static_cast<Team *>(team)->serve(); };
    // If the system has no more threads, the work gets done by fewer.
    for (pthread_t thread; size < helpers && pthread_create(&thread, nullptr, start, this) == 0;
         ++size)
      pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &previous, nullptr);
  }

  [[noreturn]] void serve() {
    while (true) {
      spinBriefly([&] { return vacancies != 0; });
      std::unique_lock lock(mutex);
      posted.wait(lock, [&] { return vacancies != 0; });
      --vacancies;
      ++working;
      lock.unlock();
      (*work)();
      lock.lock();
      if (--working == 0)
        finished.notify_one();
    }
  }

  std::atomic_flag taken;
  unsigned size = 0;
  std::mutex mutex;
  std::condition_variable posted, finished;
  const std::function<void()> *work = nullptr;
  /// Written under the mutex, and read without it only to spin.
  std::atomic<unsigned> vacancies = 0, working = 0;
};

/// Never destroyed, since its threads never end. A forked child has none of them and starts anew.
union Immortal {
  Immortal() : team() {}
  ~Immortal() {}
  Team team;
} shared;
[[maybe_unused]] const int teamSurvivesFork =
    pthread_atfork(nullptr, nullptr, [] { new (&shared.team) Team; });

std::atomic<unsigned> chosenThreads = 0;

} // namespace

void runTogether(unsigned threads, const std::function<void()> &work,
                 const std::function<void()> &idle) {
  if (threads <= 1 || !shared.team.run(threads - 1, work, idle))
    work();
}

unsigned defaultThreads() {
  unsigned threads = chosenThreads.load(std::memory_order_relaxed);
  if (threads == 0)
    chosenThreads = threads =
        std::min<int64_t>(positiveSetting("FILLZ_NUM_THREADS", usableCores()), UINT16_MAX);
  return threads;
}

void setDefaultThreads(unsigned threads) { chosenThreads = threads; }

} // namespace fillz
