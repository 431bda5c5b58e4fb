#ifndef FILLZ_LIB_CONVERSION_WALK_SORTEDENTRIES_H
#define FILLZ_LIB_CONVERSION_WALK_SORTEDENTRIES_H

#include "Levels/Columns.h"

namespace fillz::lowering {

/// Lists values that arrive in any order, and sorts them into a COO tensor whose fill is `init`, or
/// into rows in which each starts a run.
class SortedEntries {
public:
  SortedEntries(const Layout &layout, llvm::ArrayRef<Val> shape, std::optional<Combiner> combiner,
                Val init);

  void add(Val value, llvm::ArrayRef<Val> indices);
  Handle finish();

private:
  Val coordinate(Val sorted, unsigned level) const;
  Val haveSameCoordinates(Val first, Val second, unsigned levels) const;
  void writeCoordinates(Handle tensor) const;
  void writeRuns(Handle tensor) const;

  const Layout &layout;
  Vals shape;
  std::optional<Combiner> combiner;
  Val init;
  Handle scratch;
  Columns listed;
  Var count{0};
  BufferRef order;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_SORTEDENTRIES_H
