#ifndef FILLZ_LIB_CONVERSION_STREAMS_SOURCE_H
#define FILLZ_LIB_CONVERSION_STREAMS_SOURCE_H

#include "Fillz/Transforms/Nest.h"
#include "Nests/Input.h"

namespace fillz::lowering {

/// How a stream's values change along the rows of a sweep.
enum class SourceKind : uint8_t {
  /// Never.
  Invariant,
  /// Only from row to row.
  PerRow,
  /// At the ends that a level lists.
  Runs,
  /// Likewise, and each run has a dense item.
  Items,
  /// At the coordinates that a sparse level lists.
  Entries
};

inline bool isMerged(SourceKind kind) { return kind >= SourceKind::Runs; }

/// How a tensor streams if runs lie along `runLoop`; nothing if it cannot.
std::optional<SourceKind> classifySource(const Access &access, unsigned runLoop);

/// Where a merged tensor may have more than a sweep reads, other than along its first loop.
struct Cuts {
  /// At the ends of each row.
  bool columns = false;
  /// Between the *slabs*, which are the rows that differ only in the loop before the runs.
  bool rows = false;

  bool any() const { return columns || rows; }
};
Cuts cutsOf(const Access &access, unsigned runLoop);

/// An operand of `fillz.stream.align`: a tensor, or the index of a loop over rows.
struct Source {
  SourceKind kind = SourceKind::PerRow;
  std::optional<Input> input;
  Cuts cuts;
  unsigned indexLoop = 0;
  /// The element in the gaps, or the only one.
  Element background;

  mlir::Type elementType() const { return input ? input->layout.elementType() : indexType(); }
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_SOURCE_H
