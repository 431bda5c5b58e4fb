#include "Support.h"

#include <csignal>
#include <fstream>
#include <thread>

#include <sys/resource.h>

namespace fillz::test {
namespace {

using Values = std::vector<KernelValue>;
using Strain = EngineTest;

/// Rows of short runs, enough of them to be split into tasks.
Tensor stripes(Context &context, const Format &format, int64_t rows, int64_t columns) {
  Ints values(rows * columns);
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = i / 3 % 5;
  return convert(context, matrix({rows, columns}, values), format);
}

TEST_F(Strain, ThreadsCompileEachKernelOnce) {
  uint64_t before = cacheStatistics().compiled;
  {
    std::array<std::jthread, 8> threads;
    for (int offset = 0; offset < 8; ++offset)
      threads[offset] = std::jthread([=] {
        for (int step = 0; step < 6; ++step)
          EXPECT_TRUE(givesConstant(1000 + (offset + step) % 6));
      });
  }
  EXPECT_EQ(cacheStatistics().compiled - before, 6U);
}

TEST_F(Strain, ProcessesShareOneCache) {
  auto compileAll = [] {
    return std::ranges::all_of(std::array{1100, 1101, 1102, 1103, 1104}, givesConstant);
  };
  for (const Child &child :
       {Child(compileAll), Child(compileAll), Child(compileAll), Child(compileAll)})
    EXPECT_TRUE(child.succeeded());
  EXPECT_EQ(cacheFiles().size(), 5U);
  uint64_t before = cacheStatistics().fromDisk;
  EXPECT_TRUE(compileAll());
  EXPECT_EQ(cacheStatistics().fromDisk - before, 5U);
}

TEST_F(Strain, AChildForkedDuringACompilationCompilesAndRuns) {
  Context context{.threads = 2};
  auto kernel = compile(sum());
  Tensor input = stripes(context, kernel->signature().arguments[0].format, 512, 1024);
  Values arguments{input, input};
  Tensor expected = std::get<Tensor>(kernel->call(context, arguments)[0]);

  std::jthread compiler([](const std::stop_token &stop) {
    for (int number = 2000; !stop.stop_requested(); ++number)
      EXPECT_TRUE(givesConstant(number));
  });
  for (int round = 0; round < 5; ++round)
    EXPECT_TRUE(Child([&] {
                  Tensor again = std::get<Tensor>(kernel->call(context, arguments)[0]);
                  return again.values().hasSameBytes(expected.values()) &&
                         givesConstant(1200 + round);
                }).succeeded());
}

TEST_F(Strain, AFullDiskLeavesNoEntry) {
  EXPECT_TRUE(Child([] {
                std::signal(SIGXFSZ, SIG_IGN);
                rlimit tiny{100, 100};
                return setrlimit(RLIMIT_FSIZE, &tiny) == 0 && givesConstant(1300);
              }).succeeded());
  EXPECT_THAT(cacheFiles(), testing::IsEmpty());
}

TEST_F(Strain, AnyAllocationOfAKernelMayFail) {
  for (const char *levels :
       {"i : dense, j : rle", "i : dense, j : lz77", "i : compressed, j : compressed"}) {
    Context context{.threads = 2};
    auto kernel = compile(sum(levels));
    Tensor input = stripes(context, kernel->signature().arguments[0].format, 256, 1024);
    Values arguments{input, input};
    size_t before = bytesInUse();
    int64_t successes = 0;
    for (bool failed = true; failed; successes += failed) {
      failAllocationAfter(successes);
      try {
        Values results = kernel->call(context, arguments);
        failed = false;
        EXPECT_EQ(std::get<Tensor>(results[0]).at(Extents{0, 12}).as<int>(), 8);
      } catch (const Error &error) {
        EXPECT_EQ(error.kind(), ErrorKind::Memory);
      }
      failAllocationAfter(-1);
      ASSERT_EQ(bytesInUse(), before) << levels << ' ' << successes;
    }
    EXPECT_GT(successes, 1) << levels;
  }
}

TEST_F(Strain, AnEndlessKernelCanBeCancelled) {
  auto kernel = compile(Program::fromText(R"(
    func.func @f(%n: index) -> tensor<f64> {
      %steps = tensor.empty(%n) : tensor<?xi8, #fillz.encoding<{ map = (i) -> (i : rle) }>>
      %three = arith.constant 3.0 : f64
      %start = arith.constant dense<1.0> : tensor<f64>
      %end = linalg.generic {indexing_maps = [affine_map<(i) -> (i)>, affine_map<(i) -> ()>],
                             iterator_types = ["reduction"]}
          ins(%steps : tensor<?xi8, #fillz.encoding<{ map = (i) -> (i : rle) }>>)
          outs(%start : tensor<f64>) {
      ^bb0(%unused: i8, %x: f64):
        %y = arith.subf %three, %x : f64
        linalg.yield %y : f64
      } -> tensor<f64>
      return %end : tensor<f64>
    })"));
  EXPECT_TRUE(Child([&] {
                Context context{.shouldCancel = [](void *) { return true; }};
                Values count{Scalar::parse(ElementType::Int64, "1000000000000000")};
                return testing::Value([&] { kernel->call(context, count); },
                                      failsWith(ErrorKind::Interrupt, "interrupted"));
              }).succeeded());
}

TEST_F(Strain, MemoryStaysFlatOverManyCalls) {
  if (std::getenv("FILLZ_GUARD_PAGES"))
    GTEST_SKIP() << "guard pages and ASan's quarantine hold on to memory";
  auto residentPages = [] {
    int64_t pages = 0;
    std::ifstream("/proc/self/statm") >> pages >> pages;
    return pages;
  };
  Context context;
  auto kernel = compile(sum());
  Values arguments{matrix({1, 3}, {1, 1, 2}), matrix({1, 3}, {3, 4, 4})};
  kernel->call(context, arguments);
  size_t bytes = bytesInUse();
  int64_t pages = residentPages();
  for (int call = 0; call < 100'000; ++call)
    kernel->call(context, arguments);
  EXPECT_EQ(bytesInUse(), bytes);
  EXPECT_LT(residentPages() - pages, 256);
  EXPECT_EQ(context.leakedTemporaries, 0);
}

TEST_F(Strain, GuardPagesCatchAKernelThatReadsPastABuffer) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  set("FILLZ_GUARD_PAGES", "1");
  set("FILLZ_CACHE_DIR", "");
  auto readWithShortValues = [](int64_t missing) {
    Context context;
    auto kernel = compile(sum());
    Tensor input = stripes(context, kernel->signature().arguments[0].format, 4, 100);
    // The fault is planted behind the validator's back.
    const_cast<Buffer &>(input.values()).resize(input.storedCount() - missing, sizeof(int32_t));
    kernel->call(context, Values{input, input});
    _exit(0);
  };
  EXPECT_EXIT(readWithShortValues(0), testing::ExitedWithCode(0), "");
  EXPECT_DEATH(readWithShortValues(1), "^$|SEGV");
}

} // namespace
} // namespace fillz::test
