#include "Pipeline.h"

#include "../Runtime/Machine.h"

#include "Fillz/Support/Interruption.h"

#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <exception>
#include <future>

namespace fillz::codec {

/// Only the calling thread hears of an interruption, and TBB would put it to sleep while the last
/// item is worked on or a read blocks. So another thread takes its place in `work`.
static void runWhileListening(const std::function<void()> &work) {
  std::future<void> running;
  try {
    running = std::async(std::launch::async, work);
  } catch (const std::system_error &) {
    return work();
  }
  while (running.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready)
    isInterrupted();
  running.get();
  checkInterruption();
}

unsigned usableThreads(unsigned requested, size_t tasks) {
  if (requested == 1 || tasks <= 1)
    return 1;
  static const unsigned cores = usableCores();
  return std::min<size_t>({requested == 0 ? cores : requested, cores, tasks});
}

void detail::runSlots(unsigned threads, size_t slots, bool mayStall,
                      const std::function<bool(size_t)> &read,
                      const std::function<void(size_t)> &work,
                      const std::function<void(size_t)> &write) {
  std::vector<std::exception_ptr> errors(slots);
  size_t itemsRead = 0;
  bool readFailed = false;
  Interruption *interruption = Interruption::current();
  auto readStage = [&](size_t &slot) {
    Interruption::Scope shared(interruption);
    slot = itemsRead++ % slots;
    try {
      return !readFailed && read(slot);
    } catch (...) {
      errors[slot] = std::current_exception();
      readFailed = true;
      return true;
    }
  };
  auto workStage = [&](size_t slot) {
    Interruption::Scope shared(interruption);
    try {
      checkInterruption();
      if (!errors[slot])
        work(slot);
    } catch (...) {
      errors[slot] = std::current_exception();
    }
    return slot;
  };
  auto writeStage = [&](size_t slot) {
    Interruption::Scope shared(interruption);
    if (errors[slot])
      std::rethrow_exception(errors[slot]);
    write(slot);
  };

  if (threads == 1) {
    size_t started = 0;
    size_t written = 0;
    for (size_t slot = 0; readStage(slot);) {
      workStage(slot);
      if (++started - written == slots)
        writeStage(written++ % slots);
    }
    while (written < started)
      writeStage(written++ % slots);
    return;
  }

  auto feed = [&](tbb::flow_control &control) {
    size_t slot = 0;
    if (!readStage(slot))
      control.stop();
    return slot;
  };
  using tbb::filter_mode;
  auto runStages = [&] {
    tbb::parallel_pipeline(
        slots, tbb::make_filter<void, size_t>(filter_mode::serial_in_order, feed) &
                   tbb::make_filter<size_t, size_t>(filter_mode::parallel, workStage) &
                   tbb::make_filter<size_t, void>(filter_mode::serial_in_order, writeStage));
  };
  auto runInArena = [&] { tbb::task_arena(static_cast<int>(threads)).execute(runStages); };
  if (mayStall && interruption)
    runWhileListening(runInArena);
  else
    runInArena();
}

} // namespace fillz::codec
