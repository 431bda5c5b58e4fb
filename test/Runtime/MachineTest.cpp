// Control groups, on made-up trees of /proc and /sys.

#include "../../lib/Runtime/Machine.h"

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>

namespace fs = std::filesystem;

namespace fillz {
namespace {

/// The total and the available bytes.
using Memory = std::pair<uint64_t, uint64_t>;
constexpr Memory wholeMachine = {1024'000, 512'000};
constexpr const char *unlimited = "9223372036854771712";

class Machine : public testing::Test {
protected:
  Machine() {
    root = mkdtemp((testing::TempDir() + "fillz-machine-XXXXXX").data());
    write("/proc/meminfo", "MemTotal: 1000 kB\nMemFree: 1 kB\nMemAvailable: 500 kB");
    write("/proc/self/mountinfo", "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw");
  }
  ~Machine() override { fs::remove_all(root); }

  void write(const std::string &path, const std::string &text, std::ios::openmode mode = {}) {
    fs::create_directories(fs::path(root + path).parent_path());
    std::ofstream(root + path, mode) << text << '\n';
  }

  /// Version 2 has no controllers among its options.
  void mount(const std::string &top, const std::string &at, const std::string &controllers = "") {
    std::string type = controllers.empty() ? "cgroup2 cgroup2 rw" : "cgroup cgroup rw,";
    write("/proc/self/mountinfo",
          "30 22 0:26 " + top + " " + at + " rw,nosuid shared:9 - " + type + controllers,
          std::ios::app);
  }

  void limitVersion2(const std::string &folder, const std::string &limit, const std::string &used) {
    write(folder + "/memory.max", limit);
    write(folder + "/memory.current", used);
  }

  void limitVersion1(const std::string &folder, const std::string &limit, const std::string &used) {
    write(folder + "/memory.limit_in_bytes", limit);
    write(folder + "/memory.usage_in_bytes", used);
  }

  Memory memory() {
    MemoryState state = memoryState(root);
    return {state.total, state.available};
  }

  std::string root;
};

TEST_F(Machine, WithoutGroupsHasAllItsMemoryAndSwap) {
  EXPECT_EQ(memory(), wholeMachine);
  write("/proc/meminfo", "SwapTotal: 3000 kB\nSwapFree: 2000 kB", std::ios::app);
  EXPECT_EQ(memory(), Memory(4096'000, 2560'000));
}

TEST_F(Machine, Version2CountsSharedAndLockedMemoryAsUsed) {
  write("/proc/self/cgroup", "0::/");
  mount("/", "/sys/fs/cgroup");
  limitVersion2("/sys/fs/cgroup", "1000", "900");
  write("/sys/fs/cgroup/memory.stat", "anon 100\nfile 800\nshmem 600\ninactive_anon 700\n"
                                      "inactive_file 120\nactive_file 30\nunevictable 50");
  EXPECT_EQ(memory(), Memory(1000, 250));
}

TEST_F(Machine, Version2TakesTheTightestOfAllAncestors) {
  write("/proc/self/cgroup", "0::/a/b:c/d");
  mount("/", "/elsewhere");
  limitVersion2("/elsewhere/a/b:c/d", "max", "10");
  EXPECT_EQ(memory(), wholeMachine);
  limitVersion2("/elsewhere/a/b:c", "500", "10");
  limitVersion2("/elsewhere/a", "1000", "900");
  limitVersion2("/elsewhere/a/sibling", "5", "5");
  EXPECT_EQ(memory(), Memory(500, 100));
  limitVersion2("/elsewhere/a", "1000", "1100");
  EXPECT_EQ(memory(), Memory(500, 0));
}

TEST_F(Machine, Version1IsReadAtTheOwnGroupAndItsAncestors) {
  write("/proc/self/cgroup", "5:pids:/other\n4:memory:/jobs/7\n0::/other");
  mount("/", "/sys/fs/cgroup/unified");
  mount("/", "/sys/fs/cgroup/pids", "pids");
  mount("/", "/sys/fs/cgroup/memory", "memory");
  const std::string jobs = "/sys/fs/cgroup/memory/jobs";
  limitVersion1("/sys/fs/cgroup/memory", unlimited, "999999");
  limitVersion1("/sys/fs/cgroup/memory/other", "5", "5");
  EXPECT_EQ(memory(), wholeMachine);

  limitVersion1(jobs + "/7", "1000", "900");
  write(jobs + "/7/memory.stat", "inactive_file 1\nactive_file 2\ntotal_cache 800\n"
                                 "total_shmem 650\ntotal_inactive_file 120\ntotal_active_file 30");
  EXPECT_EQ(memory(), Memory(1000, 250));
  write(jobs + "/7/memory.memsw.limit_in_bytes", "1200");
  write(jobs + "/7/memory.memsw.usage_in_bytes", "1150");
  EXPECT_EQ(memory(), Memory(1000, 200));

  limitVersion1(jobs, "2000", "1990");
  EXPECT_EQ(memory(), Memory(1000, 10));
  write(jobs + "/memory.use_hierarchy", "0");
  EXPECT_EQ(memory(), Memory(1000, 200));
}

TEST_F(Machine, AContainerMountsItsOwnGroupAlone) {
  write("/proc/self/cgroup", "4:memory:/pod\\x2d1/box/app");
  mount("/pod\\134x2d1/box", "/my\\040groups", "memory");
  mount("/pod\\134x2d1/bo", "/neighbour", "memory");
  limitVersion1("/neighbour", "5", "5");
  limitVersion1("/my groups", "1000", "300");
  limitVersion1("/my groups/app", unlimited, "200");
  EXPECT_EQ(memory(), Memory(1000, 700));
  write("/my groups/app/memory.stat", "hierarchical_memory_limit 600");
  EXPECT_EQ(memory(), Memory(600, 400));
}

TEST_F(Machine, AGroupOutsideTheNamespaceIsNotUnderItsLimits) {
  write("/proc/self/cgroup", "0::/../other");
  mount("/", "/sys/fs/cgroup");
  limitVersion2("/sys/fs/cgroup", "5", "5");
  EXPECT_EQ(memory(), wholeMachine);
}

class Quota : public Machine {
protected:
  void SetUp() override {
    cores = usableCores(root);
    if (cores < 2)
      GTEST_SKIP() << "a quota shows only where there are several cores";
  }

  unsigned cores = 0;
};

TEST_F(Quota, OfVersion2IsRoundedUp) {
  write("/proc/self/cgroup", "0::/a/b");
  mount("/", "/sys/fs/cgroup");
  write("/sys/fs/cgroup/a/b/cpu.max", "max 100000");
  EXPECT_EQ(usableCores(root), cores);
  write("/sys/fs/cgroup/a/cpu.max", "110000 100000");
  EXPECT_EQ(usableCores(root), 2U);
  write("/sys/fs/cgroup/a/cpu.max", "20000 100000");
  EXPECT_EQ(usableCores(root), 1U);
}

TEST_F(Quota, OfVersion1IsFoundBesideOtherControllers) {
  write("/proc/self/cgroup", "3:cpuset:/other\n2:cpu,cpuacct:/a/b");
  mount("/", "/groups/cpuset", "cpuset");
  mount("/", "/groups/cpu,cpuacct", "cpu,cpuacct");
  auto grant = [&](const std::string &group, const char *quota) {
    write("/groups/cpu,cpuacct" + group + "/cpu.cfs_quota_us", quota);
    write("/groups/cpu,cpuacct" + group + "/cpu.cfs_period_us", "50000");
  };
  grant("/a/b", "-1");
  grant("/other", "1000");
  EXPECT_EQ(usableCores(root), cores);
  grant("/a/b", "50001");
  EXPECT_EQ(usableCores(root), 2U);
  grant("/a", "50000");
  EXPECT_EQ(usableCores(root), 1U);
}

} // namespace
} // namespace fillz
