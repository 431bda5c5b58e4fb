#include "Support.h"

#include "Fillz/Runtime/Sort.h"
#include "Fillz/Support/Interruption.h"

#include <numeric>
#include <thread>

namespace fillz::test {
namespace {

const auto isStopped = failsWith(ErrorKind::Interrupt, "interrupted");

/// `work`, under an interruption that has been requested already.
template <typename Work>
auto interrupted(Work work) {
  return [work] {
    Interruption interruption([](void *) { return true; }, nullptr);
    isInterrupted(/*asksNow=*/true);
    work();
  };
}

TEST(Interruption, AsksOnItsOwnThreadUntilTheAnswerIsYes) {
  int asked = 0;
  {
    auto secondTime = [](void *count) {
      EXPECT_EQ(Interruption::current(), nullptr);
      return ++*static_cast<int *>(count) == 2;
    };
    Interruption interruption(secondTime, &asked);
    auto seenByAnotherThread = [&] {
      bool seen = false;
      std::thread([&] {
        Interruption::Scope shared(&interruption);
        seen = isInterrupted(/*asksNow=*/true);
      }).join();
      return seen;
    };
    EXPECT_FALSE(isInterrupted(/*asksNow=*/true));
    EXPECT_FALSE(seenByAnotherThread());
    EXPECT_TRUE(isInterrupted(/*asksNow=*/true));
    EXPECT_TRUE(seenByAnotherThread());
    EXPECT_THAT([] { checkInterruption(/*asksNow=*/true); }, isStopped);
  }
  EXPECT_EQ(asked, 2);
  EXPECT_FALSE(isInterrupted(/*asksNow=*/true));
}

TEST(Interruption, StopsSortsValidationAndCopies) {
  constexpr int64_t count = 3 * stepsBetweenChecks;
  std::vector<int64_t> keys(count), order(count);
  std::iota(keys.begin(), keys.end(), 1);
  EXPECT_THAT(interrupted([&] { sortRows(keys.data(), count, 1, order.data()); }), isStopped);

  Extents shape{count + 1};
  std::vector<Buffer> buffers{bufferOf<int64_t>({0, count}), bufferOf(keys), bufferOf(keys),
                              bufferOf<int64_t>({0})};
  Format sparse = Format::parse("compressed", shape).withWidths(64, 64);
  EXPECT_THAT(interrupted([&] { Tensor::assemble(ElementType::Int64, sparse, shape, buffers); }),
              isStopped);

  size_t before = bytesInUse();
  {
    Buffer large = Buffer::allocate(40 << 20);
    EXPECT_THAT(interrupted([&] { Buffer::copy(large.data(), large.size()); }), isStopped);
  }
  EXPECT_EQ(bytesInUse(), before);
}

TEST(Interruption, StopsAKernelWhoseContextHasNoCallback) {
  Context context;
  interrupted([&] { runAsKernel(context, [&] { fillz_rt_poll(&context); }); })();
  EXPECT_EQ(context.error().kind(), ErrorKind::Interrupt);
}

TEST(Interruption, AContextsCallbackStopsASort) {
  constexpr int64_t count = 3 * stepsBetweenChecks;
  std::vector<int64_t> keys(count), order(count);
  Context context{.shouldCancel = [](void *) { return true; }};
  runAsKernel(context, [&] {
    for (int round = 0; round < 10'000; ++round)
      fillz_rt_sort(&context, keys.data(), count, 1, order.data());
  });
  EXPECT_EQ(context.error().kind(), ErrorKind::Interrupt);
}

} // namespace
} // namespace fillz::test
