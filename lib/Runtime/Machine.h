// What the machine and its container grant this process.

#ifndef FILLZ_LIB_RUNTIME_MACHINE_H
#define FILLZ_LIB_RUNTIME_MACHINE_H

#include <cstddef>
#include <cstdint>
#include <string>

namespace fillz {

struct MemoryState {
  uint64_t total;
  /// What could be touched now without waking the OOM killer.
  uint64_t available;
};

// These honour control groups of versions 1 and 2. `root` is put before /proc and /sys, so that
// tests can describe another machine.
MemoryState memoryState(const std::string &root = "");
unsigned usableCores(const std::string &root = "");

/// The positive integer in an environment variable, or `fallback`.
int64_t positiveSetting(const char *name, int64_t fallback);

} // namespace fillz

#endif // FILLZ_LIB_RUNTIME_MACHINE_H
