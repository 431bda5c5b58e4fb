#ifndef FILLZ_TOOLS_PACK_PROGRESS_H
#define FILLZ_TOOLS_PACK_PROGRESS_H

#include <chrono>
#include <cstdint>
#include <string>

namespace fillz::pack {

/// Such as "512 B" or "1.50 MiB".
std::string formatSize(uint64_t bytes);

/// A bar on standard error that appears only once the work has proved long, and is erased after it.
class Progress {
public:
  /// `total` is 0 where it is not known.
  Progress(bool enabled, uint64_t total);
  Progress(const Progress &) = delete;
  Progress &operator=(const Progress &) = delete;
  ~Progress() { erase(); }

  void advance(uint64_t bytes);
  void erase();
  uint64_t done() const { return count; }

private:
  using Clock = std::chrono::steady_clock;

  bool enabled;
  bool drawn = false;
  uint64_t total;
  uint64_t count = 0;
  Clock::time_point start = Clock::now();
  Clock::time_point nextDraw;
};

} // namespace fillz::pack

#endif // FILLZ_TOOLS_PACK_PROGRESS_H
