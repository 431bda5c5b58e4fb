#ifndef FILLZ_LIB_IO_BEDGRAPH_H
#define FILLZ_LIB_IO_BEDGRAPH_H

// Converts between the intervals of a bedGraph and run-length vectors.

#include "Fillz/IO/Bed.h"
#include "Fillz/Runtime/Tensor.h"

namespace fillz::io {

/// The intervals of a bedGraph as a `float64` run-length vector, with `fill` between them. An
/// overlap is an error, whose message calls the file `name`.
Tensor toTrack(const Intervals &intervals, const std::string &name, int64_t length, double fill);

/// Writes a line for each run of each chromosome's run-length vector, and replaces an existing file
/// only once the new one is whole.
void saveBedGraph(const std::string &path, std::span<const std::pair<std::string, Tensor>> tracks);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_BEDGRAPH_H
