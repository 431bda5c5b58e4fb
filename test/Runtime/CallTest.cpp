#include "Support.h"

#include <thread>

#include <sys/wait.h>

namespace fillz::test {
namespace {

using Bytes = std::vector<uint8_t>;

template <typename Task>
void inParallel(Context &context, int64_t count, Task task) {
  fillz_rt_parallel(
      &context, count, [](void *closure, int64_t i) { (*static_cast<Task *>(closure))(i); }, &task);
}

FillzTensor *temporary(Context &context, const Extents &shape, const std::vector<Bytes> &buffers) {
  FillzTensor *tensor = fillz_rt_create(&context, shape.size(), buffers.size());
  std::ranges::copy(shape, fillz_rt_shape(tensor));
  for (size_t i = 0; i < buffers.size(); ++i)
    std::ranges::copy(buffers[i], static_cast<uint8_t *>(
                                      fillz_rt_resize(&context, tensor, i, buffers[i].size(), 1)));
  return tensor;
}

/// Every entry is one byte.
std::vector<Bytes> join(const char *layout, const Extents &shape,
                        const std::vector<std::vector<Bytes>> &lists) {
  Context context;
  std::vector<FillzTensor *> parts;
  FillzTensor *result = nullptr;
  int32_t status = runAsKernel(context, [&] {
    for (const auto &buffers : lists)
      parts.push_back(temporary(context, shape, buffers));
    // The first part comes last, so that the others have to wait for it.
    FillzJoin state{};
    for (size_t task = 1; task <= parts.size(); ++task)
      fillz_rt_join(&context, &state, task % parts.size(), parts.size(), parts[task % parts.size()],
                    layout);
    FillzTensor *whole = state.whole;
    fillz_rt_validate(&context, whole, layout);
    result = fillz_rt_export(&context, whole);
    fillz_rt_release(&context, whole);
  });
  if (status != 0)
    throw context.error();
  EXPECT_EQ(context.leakedTemporaries, 0);
  size_t valueBytes = 0;
  Tensor tensor =
      Tensor::fromKernel(ElementType::UInt8, Format::fromLayout(layout, valueBytes), result);
  std::vector<Bytes> buffers;
  for (const Buffer &buffer : tensor.buffers())
    buffers.push_back(entriesOf<uint8_t>(buffer));
  return buffers;
}

/// Two tasks that can only finish if they run at once.
bool tasksMeet() {
  Context context{.threads = 2};
  std::atomic<int> arrived = 0, met = 0;
  auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(20);
  runAsKernel(context, [&] {
    inParallel(context, 2, [&](int64_t) {
      for (++arrived; arrived < 2 && std::chrono::steady_clock::now() < deadline;)
        std::this_thread::yield();
      met += arrived == 2;
    });
  });
  return met == 2;
}

TEST(Call, AFailureInATaskFreesEveryTemporary) {
  size_t before = bytesInUse();
  Context context{.threads = 4};
  runAsKernel(context, [&] {
    fillz_rt_export(&context, fillz_rt_create(&context, 1, 1));
    inParallel(context, 32, [&](int64_t task) {
      fillz_rt_resize(&context, fillz_rt_create(&context, 1, 1), 0, 100'000, 1);
      if (task == 20)
        fillz_rt_fail(&context, static_cast<int64_t>(ErrorKind::Index), "{} is past {}", 7, 5);
    });
    ADD_FAILURE() << "the kernel went on";
  });
  EXPECT_THAT([&] { throw context.error(); }, failsWith(ErrorKind::Index, "7 is past 5"));
  EXPECT_EQ(bytesInUse(), before);
  EXPECT_EQ(runAsKernel(context, [] {}), 0);
}

TEST(Call, CountsAndFreesWhatAKernelForgets) {
  size_t before = bytesInUse();
  Context context;
  runAsKernel(context, [&] { temporary(context, {1}, {{1}}); });
  EXPECT_EQ(context.leakedTemporaries, 1);
  EXPECT_EQ(bytesInUse(), before);
}

TEST(Call, WritesInPlaceOnlyWhatNobodyElseSees) {
  Context context;
  runAsKernel(context, [&] {
    FillzTensor *tensor = temporary(context, {1}, {{1}});
    EXPECT_NE(fillz_rt_writable(&context, tensor, 0), tensor);
    EXPECT_EQ(fillz_rt_writable(&context, tensor, 1), tensor);
    EXPECT_NE(fillz_rt_writable(&context, tensor, 1), tensor);
    fillz_rt_release(&context, tensor);
    fillz_rt_share(&context, fillz_rt_create(&context, 1, 1), 0, tensor, 0);
    EXPECT_NE(fillz_rt_writable(&context, tensor, 1), tensor);
  });
}

TEST(Call, CancelsFromTheCallingThread) {
  std::thread::id asked;
  Context context{.threads = 3, .shouldCancelData = &asked};
  context.shouldCancel = [](void *data) {
    *static_cast<std::thread::id *>(data) = std::this_thread::get_id();
    return true;
  };
  runAsKernel(context, [&] {
    inParallel(context, 3, [&](int64_t) {
      while (true)
        fillz_rt_poll(&context);
    });
  });
  EXPECT_EQ(context.error().kind(), ErrorKind::Interrupt);
  EXPECT_EQ(asked, std::this_thread::get_id());
}

TEST(Threads, RunEachTaskOnceForManyCallers) {
  std::vector<std::jthread> callers;
  callers.reserve(4);
  for (int caller = 0; caller < 4; ++caller)
    callers.emplace_back([] {
      for (int round = 0; round < 100; ++round) {
        Context context{.threads = 3};
        std::vector<int> runs(40);
        runAsKernel(context, [&] { inParallel(context, 40, [&](int64_t i) { ++runs[i]; }); });
        ASSERT_EQ(std::ranges::count(runs, 1), 40);
      }
    });
}

TEST(Threads, StartAnewAfterAFork) {
  ASSERT_TRUE(tasksMeet());
  pid_t child = fork();
  if (child == 0)
    _exit(tasksMeet() ? 0 : 1);
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

TEST(Threads, SplitOnlyWorkThatPays) {
  Context one{.threads = 1}, many{.threads = 100};
  EXPECT_EQ(fillz_rt_tasks(&one, INT64_MAX), 1);
  EXPECT_EQ(fillz_rt_tasks(&many, 1), 1);
  EXPECT_EQ(fillz_rt_tasks(&many, INT64_MAX), 64);
}

TEST(Join, ShiftsPositionsOfRows) {
  EXPECT_EQ(join("dr:0,1,1,1,1", {3, 4},
                 {{{0, 2}, {1, 4}, {5, 6}}, {{0}, {}, {}}, {{0, 1, 2}, {4, 4}, {6, 7}}}),
            (std::vector<Bytes>{{0, 2, 3, 4}, {1, 4, 4, 4}, {5, 6, 6, 7}}));
}

TEST(Join, JoinsEqualRunsAtTheSeams) {
  EXPECT_EQ(join("r:0,1,1,1", {9},
                 {{{0, 2}, {1, 3}, {5, 6}},
                  {{0, 1}, {5}, {6}},
                  {{0, 0}, {}, {}},
                  {{0, 2}, {7, 9}, {6, 8}}}),
            (std::vector<Bytes>{{0, 3}, {1, 7, 9}, {5, 6, 8}}));
}

TEST(Join, NeverWrapsAPosition) {
  std::vector<Bytes> part{{0, 200}, Bytes(200), Bytes(200)};
  EXPECT_THAT([&] { join("dr:0,1,1,1,1", {2, 200}, {part, part}); },
              failsWith(ErrorKind::Overflow, "posWidth = 8"));
}

} // namespace
} // namespace fillz::test
