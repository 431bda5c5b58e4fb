// Reads the input as each kind of interval file. What is accepted must hold proper intervals.

#include "Fillz/Support/Error.h"
#include "IO/BedGraph.h"

#include <algorithm>
#include <cstdlib>

using namespace fillz::io;

static bool isProper(const Intervals &intervals, BedKind kind) {
  size_t count = intervals.starts.size();
  auto isOrdered = [](int64_t start, int64_t end) { return 0 <= start && start <= end; };
  return std::ranges::equal(intervals.starts, intervals.ends, isOrdered) &&
         intervals.lines.size() == count &&
         intervals.values.size() == (kind == BedKind::BedGraph ? count : 0);
}

static bool becomesTrack(const Intervals &intervals) try {
  int64_t length = std::ranges::max(intervals.ends);
  return toTrack(intervals, "input", length, 0).shape()[0] == length;
} catch (const fillz::Error &error) {
  return std::string_view(error.what()).find("overlaps") != std::string_view::npos;
}

static std::vector<Intervals> parseOrNothing(std::span<const uint8_t> content, BedKind kind) try {
  return parseBed(content, "input", kind);
} catch (const fillz::Error &) {
  return {};
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (BedKind kind : {BedKind::Bed, BedKind::BedGraph, BedKind::Sizes})
    for (const Intervals &intervals : parseOrNothing({data, size}, kind))
      if (!isProper(intervals, kind) || (kind == BedKind::BedGraph && !becomesTrack(intervals)))
        std::abort();
  return 0;
}
