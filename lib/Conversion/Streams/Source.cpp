#include "Streams/Source.h"

using namespace mlir;

namespace fillz::lowering {

static bool isLoop(AffineExpr subscript, unsigned loop) {
  return subscript == getAffineDimExpr(loop, subscript.getContext());
}

/// Whether the loops up to `runLoop` go through consecutive fibers of `level`: all of them, or
/// those of a slice of the first dimension.
static bool readsWholeRows(const Access &access, unsigned level, unsigned runLoop) {
  if (level < runLoop)
    return false;
  unsigned fixed = level - runLoop;
  return llvm::all_of(llvm::seq(level + 1), [&](unsigned above) {
    AffineExpr subscript = access.subscripts[above];
    if (above < fixed)
      return subscript.isSymbolicOrConstant();
    auto shift = dyn_cast<AffineBinaryOpExpr>(subscript);
    return isLoop(subscript, above - fixed) ||
           (above == fixed && runLoop > 0 && shift && shift.getKind() == AffineExprKind::Add &&
            isLoop(shift.getLHS(), 0) && shift.getRHS().isSymbolicOrConstant());
  });
}

std::optional<SourceKind> classifySource(const Access &access, unsigned runLoop) {
  const Layout &layout = access.layout;
  if (access.isPadded || access.isPicked() || !hasVectors(layout.elementType()))
    return std::nullopt;
  if (access.isInvariant())
    return SourceKind::Invariant;
  if (!access.dependsOn(runLoop) && !access.dependsOn(runLoop + 1))
    return SourceKind::PerRow;
  const LevelFormat *level = layout.onlyCompressedLevel();
  if (!level || !readsWholeRows(access, layout.denseTail() - 1, runLoop))
    return std::nullopt;
  if (layout.isRowsOfRuns())
    return SourceKind::Runs;
  if (layout.isRowsOfEntries() && layout.staticFill().size() <= 1)
    return SourceKind::Entries;
  if (level->listsRuns() && layout.denseTail() + 1 == layout.rank() &&
      isLoop(access.subscripts.back(), runLoop + 1))
    return SourceKind::Items;
  return std::nullopt;
}

} // namespace fillz::lowering
