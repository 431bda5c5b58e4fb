#ifndef FILLZ_LIB_CONVERSION_TARGETS_TABLES_H
#define FILLZ_LIB_CONVERSION_TARGETS_TABLES_H

#include "Targets/Target.h"

namespace fillz::lowering {

/// For CPUs that can shuffle a register, but not by a mask. The mask is cut into parts of up to
/// eight lanes, and the shuffle for each part is looked up in a table.
class TableTarget : public Target {
public:
  Val countBefore(Val mask) const override;
  Val loadAdvancing(const BufferRef &from, Val mask, Val counts) const override;
  void copyAdvancing(const BufferRef &to, const BufferRef &from, Val word) const override;
  void storeSet(const BufferRef &to, Val vector, Val mask, Val addend) const override;
  void storeRanks(const BufferRef &to, Val some, Val all, Val addend) const override;
  void storeFewSet(const BufferRef &numbers, Val addend, const BufferRef &values, Val vector,
                   const BufferRef &source, Val mask) const override;

protected:
  /// Says which lane another takes its value from, given a part of a mask.
  using Source = unsigned (*)(unsigned bits, unsigned lane);

  /// The shuffle for `bits`, with a byte for each of the `units` of each lane.
  static Val lookUp(Val bits, Source source, unsigned lanes, unsigned units = 1);

  /// The instruction that gives each of 16 bytes the one at its index.
  virtual llvm::StringRef byteShuffle() const = 0;
  /// Shuffles a part's integers. This one takes up to 16 bytes of them.
  virtual Val moveStored(Val stored, Val bits, Source source) const;

private:
  unsigned partLanes(mlir::Type element, unsigned width) const;
  Val move(Val part, Val bits, Source source) const;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_TARGETS_TABLES_H
