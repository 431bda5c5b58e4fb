#include "Machine.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

#include <sched.h>

namespace fillz {
namespace {

/// The number after `key` in a file of words, or its first word if there is no key.
std::optional<uint64_t> readNumber(const std::string &path, std::string_view key = {}) {
  std::ifstream file(path);
  std::string word;
  while (!key.empty() && file >> word && word != key) {
  }
  uint64_t number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

/// The process's version 2 control group and its ancestors, each of which may set limits.
std::vector<std::string> controlGroups() {
  const std::string root = "/sys/fs/cgroup";
  std::vector<std::string> groups{root};
  std::ifstream file("/proc/self/cgroup");
  for (std::string line; std::getline(file, line);)
    if (line.starts_with("0::/"))
      for (std::string path = line.substr(3); path.size() > 1; path.resize(path.rfind('/')))
        groups.push_back(root + path);
  return groups;
}

} // namespace

MemoryState memoryState() {
  auto meminfo = [](std::string_view key, uint64_t fallback) {
    return readNumber("/proc/meminfo", key).value_or(fallback) * 1024;
  };
  constexpr uint64_t unknown = uint64_t{1} << 50;
  MemoryState state{meminfo("MemTotal:", unknown) + meminfo("SwapTotal:", 0),
                    meminfo("MemAvailable:", unknown) + meminfo("SwapFree:", 0)};

  auto restrictTo = [&](const std::string &prefix, const char *limitFile, const char *usageFile,
                        std::string_view cacheKey) {
    std::optional<uint64_t> limit = readNumber(prefix + limitFile);
    if (!limit)
      return;
    uint64_t used = readNumber(prefix + usageFile).value_or(0);
    used -= std::min(used, readNumber(prefix + "stat", cacheKey).value_or(0));
    state.total = std::min(state.total, *limit);
    state.available = std::min(state.available, *limit - std::min(*limit, used));
  };
  for (const std::string &group : controlGroups())
    restrictTo(group + "/memory.", "max", "current", "file");
  restrictTo("/sys/fs/cgroup/memory/memory.", "limit_in_bytes", "usage_in_bytes", "total_cache");
  return state;
}

unsigned usableCores() {
  cpu_set_t allowed;
  uint64_t cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  for (const std::string &group : controlGroups()) {
    std::ifstream file(group + "/cpu.max");
    uint64_t quota = 0, period = 0;
    if (file >> quota >> period && period != 0)
      cores = std::min(cores, (quota + period - 1) / period);
  }
  return std::max<uint64_t>(cores, 1);
}

int64_t positiveSetting(const char *name, int64_t fallback) {
  const char *text = std::getenv(name);
  int64_t value = text ? std::strtoll(text, nullptr, 10) : 0;
  return value > 0 ? value : fallback;
}

} // namespace fillz
