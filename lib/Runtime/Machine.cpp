// The files that are read here are described in Linux's Documentation folder: cgroup-v2.rst and
// cgroup-v1/memory.rst under admin-guide, scheduler/sched-bwc.rst and filesystems/proc.rst.

#include "Machine.h"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <sstream>
#include <vector>

#include <sched.h>

namespace fillz {
namespace {

/// The number after `key` in a file of words, or its first word if there is no key. Groups write
/// "max" or -1 where they set no limit, and neither is a number here.
std::optional<uint64_t> readNumber(const std::string &path, std::string_view key = {}) {
  std::ifstream file(path);
  std::string word;
  while (!key.empty() && file >> word && word != key) {
  }
  int64_t number = 0;
  return file >> number && number >= 0 ? std::optional<uint64_t>(number) : std::nullopt;
}

bool isListed(const std::string &item, const std::string &commaSeparated) {
  return ("," + commaSeparated + ",").find("," + item + ",") != std::string::npos;
}

/// The table of mounts writes spaces and backslashes in a path as octal escapes, such as \040.
std::string unescape(std::string path) {
  for (size_t at = 0; (at = path.find('\\', at)) != std::string::npos; ++at)
    path.replace(at, 4, 1, static_cast<char>(std::strtol(path.substr(at + 1, 3).c_str(), {}, 8)));
  return path;
}

std::string withSlash(const std::string &path) { return path.ends_with('/') ? path : path + '/'; }

struct Group {
  /// Ends with a slash.
  std::string folder;
  bool isVersion1;
  bool isAncestor;
};

/// The process's group for `controller`, and those of its ancestors that are mounted here. Each of
/// them may set limits.
std::vector<Group> controlGroups(const std::string &root, const std::string &controller) {
  // A line is "number:controllers:path". A controller that version 1 holds is absent from
  // version 2.
  std::string path;
  bool isVersion1 = false;
  std::ifstream memberships(root + "/proc/self/cgroup");
  for (std::string number, controllers, rest;
       !isVersion1 && std::getline(memberships, number, ':') &&
       std::getline(memberships, controllers, ':') && std::getline(memberships, rest);) {
    isVersion1 = isListed(controller, controllers);
    if (isVersion1 || controllers.empty())
      path = withSlash(rest);
  }
  // Such a group lies outside the process's namespace, where no mount shows it.
  if (path.starts_with("/../"))
    return {};

  std::vector<Group> groups;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    size_t separator = line.find(isVersion1 ? " - cgroup " : " - cgroup2 ");
    if (separator == std::string::npos ||
        (isVersion1 && !isListed(controller, line.substr(line.rfind(' ') + 1))))
      continue;
    // A container often mounts its own group alone, which is then the top of the mount.
    std::string unused, top, mountPoint;
    std::istringstream(line) >> unused >> unused >> unused >> top >> mountPoint;
    top = withSlash(unescape(top));
    if (!path.starts_with(top))
      continue;
    for (size_t end = top.size(); end != 0; end = path.find('/', end) + 1)
      groups.push_back(
          {root + withSlash(unescape(mountPoint)) + path.substr(top.size(), end - top.size()),
           isVersion1, end < path.size()});
  }
  return groups;
}

/// Lowers `state` to what is left under one of a group's limits.
void applyLimit(MemoryState &state, const Group &group, std::optional<uint64_t> limit,
                const char *usageFile) {
  // Version 1 writes a number near 2^63 where there is no limit.
  if (!limit || *limit >> 62 != 0)
    return;
  // Linux reclaims the pages on its two lists of files before it kills. The counters "file" and
  // "cache" would overstate those, since they include shared memory and locked pages.
  uint64_t used = readNumber(group.folder + usageFile).value_or(0);
  for (std::string list : {"active_file", "inactive_file"}) {
    std::string key = group.isVersion1 ? "total_" + list : list;
    used -= std::min(used, readNumber(group.folder + "memory.stat", key).value_or(0));
  }
  state.total = std::min(state.total, *limit);
  state.available = std::min(state.available, *limit - std::min(*limit, used));
}

} // namespace

MemoryState memoryState(const std::string &root) {
  auto meminfo = [&](std::string_view key, uint64_t fallback) {
    return readNumber(root + "/proc/meminfo", key).value_or(fallback) * 1024;
  };
  constexpr uint64_t unknown = uint64_t{1} << 50;
  MemoryState state{meminfo("MemTotal:", unknown) + meminfo("SwapTotal:", 0),
                    meminfo("MemAvailable:", unknown) + meminfo("SwapFree:", 0)};

  for (const Group &group : controlGroups(root, "memory")) {
    auto read = [&](const char *file, std::string_view key = {}) {
      return readNumber(group.folder + "memory." + file, key);
    };
    if (!group.isVersion1) {
      applyLimit(state, group, read("max"), "memory.current");
      continue;
    }
    // Older kernels let a group leave its descendants unlimited.
    if (group.isAncestor && read("use_hierarchy") == 0U)
      continue;
    applyLimit(state, group, read("limit_in_bytes"), "memory.usage_in_bytes");
    applyLimit(state, group, read("memsw.limit_in_bytes"), "memory.memsw.usage_in_bytes");
    // This limit also covers the ancestors that a container cannot see.
    if (!group.isAncestor)
      applyLimit(state, group, read("stat", "hierarchical_memory_limit"), "memory.usage_in_bytes");
  }
  return state;
}

unsigned usableCores(const std::string &root) {
  cpu_set_t allowed;
  uint64_t cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 1;
  for (const Group &group : controlGroups(root, "cpu")) {
    uint64_t quota = 0, period = 0;
    if (group.isVersion1) {
      quota = readNumber(group.folder + "cpu.cfs_quota_us").value_or(0);
      period = readNumber(group.folder + "cpu.cfs_period_us").value_or(0);
    } else {
      std::ifstream(group.folder + "cpu.max") >> quota >> period;
    }
    if (quota != 0 && period != 0)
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
