#include "Streams/Source.h"

using namespace mlir;

namespace fillz::lowering {

static bool isLoop(AffineExpr subscript, unsigned loop) {
  return subscript == getAffineDimExpr(loop, subscript.getContext());
}

static bool isShiftedLoop(AffineExpr subscript, unsigned loop) {
  auto sum = dyn_cast<AffineBinaryOpExpr>(subscript);
  if (!sum || sum.getKind() != AffineExprKind::Add)
    return isLoop(subscript, loop);
  return (isShiftedLoop(sum.getLHS(), loop) && sum.getRHS().isSymbolicOrConstant()) ||
         (sum.getLHS().isSymbolicOrConstant() && isShiftedLoop(sum.getRHS(), loop));
}

/// Whether the loops up to `runLoop` go in order through a box of the fibers of `level`.
static bool readsRows(const Access &access, unsigned level, unsigned runLoop) {
  if (level < runLoop)
    return false;
  unsigned fixed = level - runLoop;
  return llvm::all_of(llvm::seq(level + 1), [&](unsigned above) {
    AffineExpr subscript = access.subscripts[above];
    return above < fixed ? subscript.isSymbolicOrConstant()
                         : isShiftedLoop(subscript, above - fixed);
  });
}

Cuts cutsOf(const Access &access, unsigned runLoop) {
  unsigned fixed = access.layout.denseTail() - 1 - runLoop;
  auto isCut = [&](unsigned loop) { return !isLoop(access.subscripts[fixed + loop], loop); };
  return {isCut(runLoop), runLoop > 1 && llvm::any_of(llvm::seq(1U, runLoop), isCut)};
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
  if (!level || !readsRows(access, layout.denseTail() - 1, runLoop))
    return std::nullopt;
  if (layout.isRowsOfRuns())
    return SourceKind::Runs;
  if (layout.isRowsOfEntries() && layout.staticFill().size() <= 1 && !cutsOf(access, runLoop).any())
    return SourceKind::Entries;
  if (level->listsRuns() && layout.denseTail() + 1 == layout.rank() &&
      isLoop(access.subscripts.back(), runLoop + 1))
    return SourceKind::Items;
  return std::nullopt;
}

} // namespace fillz::lowering
