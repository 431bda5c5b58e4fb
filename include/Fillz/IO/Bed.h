#ifndef FILLZ_IO_BED_H
#define FILLZ_IO_BED_H

// Text files of intervals on chromosomes. Intervals count from 0 and leave out their end.

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace fillz::io {

enum class BedKind : uint8_t {
  /// A chromosome, a start, an end and any further columns.
  Bed,
  /// A chromosome, a start, an end and a value.
  BedGraph,
  /// A chromosome, its length and any further columns. The length is read as an end.
  Sizes,
};

/// The records of one chromosome, in the order of the file.
struct Intervals {
  std::string chromosome;
  std::vector<int64_t> starts;
  std::vector<int64_t> ends;
  /// Empty but for a bedGraph.
  std::vector<double> values;
  std::vector<int64_t> lines;
};

/// Chromosomes come in the order of their first record. Skips comments, `track` and `browser`
/// lines and a row of column names. Errors give `name` and the line.
std::vector<Intervals> parseBed(std::span<const uint8_t> content, const std::string &name,
                                BedKind kind);

} // namespace fillz::io

#endif // FILLZ_IO_BED_H
