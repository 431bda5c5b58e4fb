#ifndef FILLZ_IO_BED_H
#define FILLZ_IO_BED_H

// Text files of intervals on chromosomes. Intervals count from 0 and leave out their end.

#include "Fillz/IO/Warnings.h"

#include <cstdint>
#include <span>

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
  /// Empty for a BED file, unless a column was asked for.
  std::vector<double> values;
  /// Empty if the file is not text.
  std::vector<int64_t> lines;
};

/// Chromosomes come in the order of their first record. Skips comments, `track` and `browser`
/// lines and a row of column names. The file may be gzipped. Errors give its name and the line.
/// A `valueColumn` from 4 on, counted from 1, names the column of a BED file to read as values.
std::vector<Intervals> loadBed(const std::string &path, BedKind kind, Warnings *warnings = nullptr,
                               size_t valueColumn = 0);

/// The same for a file's content. `name` stands for the path.
std::vector<Intervals> parseBed(std::span<const uint8_t> content, const std::string &name,
                                BedKind kind, Warnings *warnings = nullptr);

} // namespace fillz::io

#endif // FILLZ_IO_BED_H
