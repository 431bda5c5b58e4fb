#include "Progress.h"

#include <algorithm>
#include <cstdio>

namespace fillz::pack {

using namespace std::chrono_literals;

std::string formatSize(uint64_t bytes) {
  if (bytes < 1024)
    return std::to_string(bytes) + " B";
  const char *prefix = "KMGTPE";
  double scaled = bytes / 1024.0;
  for (uint64_t whole = bytes / 1024; whole >= 1024; whole /= 1024, ++prefix)
    scaled /= 1024;
  char text[32];
  std::snprintf(text, sizeof text, "%.2f %ciB", scaled, *prefix);
  return text;
}

Progress::Progress(bool enabled, uint64_t total)
    : enabled(enabled), total(total), nextDraw(start + 500ms) {}

void Progress::advance(uint64_t bytes) {
  count += bytes;
  Clock::time_point now = Clock::now();
  if (!enabled || now < nextDraw)
    return;
  nextDraw = now + 100ms;
  drawn = true;

  std::string line;
  if (total > 0) {
    constexpr size_t width = 30;
    double share = std::min(1.0, static_cast<double>(count) / total);
    line = std::string(static_cast<size_t>(share * width), '#');
    line.resize(width, '.');
    line = "[" + line + "] " + std::to_string(static_cast<int>(100 * share)) + "%  ";
  }
  auto rate = static_cast<uint64_t>(count / std::chrono::duration<double>(now - start).count());
  line += formatSize(count) + " read, " + formatSize(rate) + "/s";
  std::fprintf(stderr, "\r%s\033[K", line.c_str());
}

void Progress::erase() {
  if (drawn)
    std::fputs("\r\033[K", stderr);
  drawn = false;
}

} // namespace fillz::pack
