#include "Call.h"

#include "Fillz/Support/Interruption.h"
#include "Machine.h"
#include "Threads.h"

#include <algorithm>
#include <csetjmp>
#include <optional>
#include <utility>

#include <pthread.h>

namespace fillz {
namespace {

constexpr int64_t mostTasks = 64;

thread_local std::jmp_buf *landing = nullptr;

/// Runs `body` until it returns or is abandoned.
template <typename Body>
[[gnu::noinline]] void runProtected(Body body) {
  std::jmp_buf here;
  std::jmp_buf *outer = std::exchange(landing, &here);
  if (_setjmp(here) == 0)
    body();
  landing = outer;
}

void recordFailure(Context &context, ErrorKind kind, const char *message) noexcept {
  int32_t healthy = 0;
  if (!context.status.compare_exchange_strong(healthy, 1 + static_cast<int32_t>(kind)))
    return;
  try {
    context.message = message;
  } catch (const std::bad_alloc &) {
    context.message = "out of memory";
  }
}

void askWhetherCancelled(Context &context) {
  if (isInterrupted())
    recordFailure(context, ErrorKind::Interrupt, "interrupted");
}

unsigned threadsOf(const Context &context) {
  if (context.inParallel)
    return 1;
  return context.threads != 0 ? context.threads : defaultThreads();
}

} // namespace

void recordException(Context &context) noexcept {
  try {
    throw;
  } catch (const Error &error) {
    recordFailure(context, error.kind(), error.what());
  } catch (const std::exception &) {
    recordFailure(context, ErrorKind::Memory, "out of memory");
  }
}

void abandonCall() { _longjmp(*landing, 1); }

static void runTasks(Context &context, int64_t count, FillzTask task, void *closure) {
  std::atomic<int64_t> next = 0;
  auto work = [&, interruption = Interruption::current()] {
    Interruption::Scope shared(interruption);
    runProtected([&] {
      for (int64_t index; context.status == 0 && (index = next++) < count;) {
        task(closure, index);
        askWhetherCancelled(context);
      }
    });
  };
  int64_t threads = std::min<int64_t>({threadsOf(context), count, mostTasks});
  if (threads <= 1)
    return work();
  context.inParallel = true;
  runTogether(threads, std::ref(work), [&] { askWhetherCancelled(context); });
  context.inParallel = false;
}

} // namespace fillz

using namespace fillz;

int32_t fillz_rt_run(FillzContext *context, FillzBody body, void **arguments, void **results) {
  context->status.store(0, std::memory_order_relaxed);
  std::optional<Interruption> interruption;
  if (context->shouldCancel)
    interruption.emplace(context->shouldCancel, context->shouldCancelData);
  runProtected([&] { body(context, arguments, results); });
  finishTemporaries(*context);
  return context->status.load(std::memory_order_relaxed);
}

void fillz_rt_fail(FillzContext *context, int64_t errorKind, const char *message, int64_t first,
                   int64_t second) {
  forKernel(context, [&] {
    std::string text = message;
    for (int64_t value : {first, second})
      if (size_t place = text.find("{}"); place != text.npos)
        text.replace(place, 2, std::to_string(value));
    recordFailure(*context, static_cast<ErrorKind>(errorKind), text.c_str());
  });
  abandonCall();
}

void fillz_rt_poll(FillzContext *context) {
  askWhetherCancelled(*context);
  if (context->status.load(std::memory_order_relaxed) != 0)
    abandonCall();
}

void fillz_rt_check_stack(FillzContext *context) {
  // A kernel's frame may hold some hundred kilobytes of blocks, and the runtime runs below it.
  static constexpr size_t reserve = size_t{1} << 20;
  static thread_local const char *lowest = [] {
    pthread_attr_t attributes;
    void *bottom = nullptr;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
      pthread_attr_getstack(&attributes, &bottom, &size);
      pthread_attr_destroy(&attributes);
    }
    return static_cast<const char *>(bottom) + std::min(reserve, size / 2);
  }();
  if (std::less<const void *>()(__builtin_frame_address(0), lowest))
    fillz_rt_fail(context, static_cast<int64_t>(ErrorKind::Memory),
                  "the program's calls nest too deep for the stack", 0, 0);
}

void fillz_rt_count(FillzContext *context, int64_t evaluations) {
  context->evaluations.fetch_add(evaluations, std::memory_order_relaxed);
}

int64_t fillz_rt_tasks(FillzContext *context, int64_t work) {
  // Tests lower the grain so that small inputs take the parallel paths.
  static const int64_t grain = positiveSetting("FILLZ_TASK_NANOSECONDS", 50'000);
  if (work < 2 * grain)
    return 1;
  int64_t threads = threadsOf(*context);
  // Many tasks for each thread even out bad estimates, and keep each part of a result in the cache.
  return threads == 1 ? 1 : std::min({work / grain, 16 * threads, mostTasks});
}

void fillz_rt_parallel(FillzContext *context, int64_t count, FillzTask task, void *closure) {
  if (count == 1)
    return task(closure, 0);
  runTasks(*context, count, task, closure);
  if (context->status != 0)
    abandonCall();
}
