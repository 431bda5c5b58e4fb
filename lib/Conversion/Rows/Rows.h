// The ops that are no nests, since they move runs or pair them: fillz.window, fillz.sort,
// fillz.median and fillz.components. Each takes rows of runs.

#ifndef FILLZ_LIB_CONVERSION_ROWS_ROWS_H
#define FILLZ_LIB_CONVERSION_ROWS_ROWS_H

#include "Levels/Operand.h"
#include "Levels/Output.h"
#include "Nests/Tasks.h"

namespace fillz::lowering {

bool isRowOp(mlir::Operation *op);
/// Fails, with a diagnostic, unless its tensors are as `fillz-form-loops` leaves them.
mlir::LogicalResult checkRowOp(mlir::Operation *op);
/// Gives what replaces each result.
Vals lowerRowOp(mlir::Operation *op);

Vals lowerWindow(WindowOp op);
Vals lowerSort(SortOp op);
Vals lowerMedian(MedianOp op);
Vals lowerComponents(ComponentsOp op);

/// A tensor whose levels are all dense but the last, which lists runs.
struct Rows : Operand {
  explicit Rows(mlir::Value tensor);

  Fiber row(Val number) const { return runs.open({number, {}, true}); }
  Range rowsOf(Range share) const { return {share.begin * rowsPerSlab, share.end * rowsPerSlab}; }
  Val firstRunOf(Val row) const { return runs.pos.index(row); }
  Val endOf(Val run) const { return runs.crd.index(run); }
  Val beginOf(const Fiber &row, Val run) const;

  const ListReader &runs;
  /// The extent of the first level, or 1 for a vector, and the rows at each of its coordinates.
  Val slabs = 1, rowsPerSlab = 1;
};

/// Emits a task's loop over its rows.
using ForEachRow = llvm::function_ref<void(llvm::function_ref<void(const Fiber &)>)>;

/// Makes the results of `op`, whose rows have `extent`. `runTask` gives their writers the runs of
/// each row of the source.
Vals writeRows(mlir::Operation *op, const Rows &source, Val extent, Val expectedRuns,
               int nanosecondsPerRun,
               llvm::function_ref<void(llvm::ArrayRef<LevelWriter *>, ForEachRow)> runTask);

/// An index that is in the order of the values. NaNs are the greatest, and -0 lies below +0.
Val orderKey(Val value, bool isUnsigned);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_ROWS_ROWS_H
