#include "Support.h"

#include <numeric>

namespace fillz::test {
namespace {

bool hasGuardPages() { return std::getenv("FILLZ_GUARD_PAGES") != nullptr; }

TEST(Buffer, WritingNeverReachesACopy) {
  Buffer first = bufferOf<int>({1, 2, 3});
  Buffer second = first;
  EXPECT_EQ(first.data(), second.data());
  EXPECT_FALSE(first.isWritable());
  second.resize(3, sizeof(int));
  second.asMutable<int>()[0] = 9;
  EXPECT_EQ(entriesOf<int>(first), (std::vector{1, 2, 3}));
  EXPECT_TRUE(first.isWritable());
}

TEST(Buffer, KeepsItsContentThroughEveryKindOfBlock) {
  size_t before = bytesInUse();
  {
    Buffer buffer = Buffer::allocate(100);
    std::iota(buffer.asMutable<uint8_t>().begin(), buffer.asMutable<uint8_t>().end(), 0);
    std::vector<uint8_t> expected = entriesOf<uint8_t>(buffer);
    for (int64_t size : {5000, 100'000, 5'000'000, 40'000'000, 6'000'000, 70'000, 100}) {
      buffer.resize(size);
      EXPECT_EQ(std::memcmp(buffer.data(), expected.data(), 100), 0) << size;
      EXPECT_LE(bytesInUse() - before, 2 * buffer.size() + 4096) << size;
      buffer.mutableData()[size - 1] = std::byte{99};
    }
  }
  EXPECT_EQ(bytesInUse(), before);
}

TEST(Buffer, ReusesLargeBlocks) {
  if (hasGuardPages())
    GTEST_SKIP() << "guarded blocks are never reused";
  Buffer::allocate(1 << 20).mutableData()[77] = std::byte{42};
  EXPECT_EQ(Buffer::allocate(1 << 20).data()[77], std::byte{42});
}

TEST(Buffer, ReleasesAdoptedMemoryWithItsLastCopy) {
  auto owner = std::make_shared<int64_t>(7);
  std::weak_ptr<int64_t> watch = owner;
  Buffer buffer = Buffer::adopt(owner.get(), 8, owner);
  owner.reset();
  EXPECT_EQ(watch.expired(), hasGuardPages());
  EXPECT_EQ(buffer.entry(0, 8), 7U);
  buffer = {};
  EXPECT_TRUE(watch.expired());
}

TEST(Buffer, RefusesWhatTheMachineCannotHold) {
  for (int64_t count : {int64_t{-1}, int64_t{1} << 42, INT64_MAX})
    EXPECT_THAT([&] { Buffer::allocate(count, 8); }, failsWith(ErrorKind::Memory, "out of memory"));
}

TEST(Buffer, KeepsToTheLimit) {
  Buffer buffer = bufferOf<int>({5});
  setMemoryLimit(bytesInUse() + 1000);
  EXPECT_THAT([&] { buffer.resize(2000); }, failsWith(ErrorKind::Memory, "2000 bytes"));
  setMemoryLimit(SIZE_MAX);
  EXPECT_EQ(entriesOf<int>(buffer), std::vector{5});
}

TEST(BufferDeathTest, AGuardPageCatchesAReadPastTheEnd) {
  if (!hasGuardPages())
    GTEST_SKIP() << "needs FILLZ_GUARD_PAGES=1";
  Buffer buffer = Buffer::allocate(37);
  const volatile std::byte *bytes = buffer.data();
  EXPECT_EQ(std::byte{bytes[36]}, std::byte{0xa5});
  EXPECT_DEATH(std::ignore = std::byte{bytes[37]}, "");
}

} // namespace
} // namespace fillz::test
