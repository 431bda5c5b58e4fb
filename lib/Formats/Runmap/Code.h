// What the code of runmap levels shares.

#ifndef FILLZ_FORMATS_RUNMAP_CODE_H
#define FILLZ_FORMATS_RUNMAP_CODE_H

#include "Levels/LevelCode.h"

namespace fillz::lowering::runmap {

constexpr unsigned startsBuffer = 0, ranksBuffer = 1;
/// The words of `starts` for each entry of `ranks`.
constexpr int blockWords = 8;

/// Writes 64 values. They begin with number `first`, and go on to the next after each set bit.
void expandWord(const BufferRef &to, const BufferRef &values, Val numValues, Val first, Val bits);

/// Puts up to 64 `bits` after the `length` that `words` has. `pending` is its unfinished word.
void appendBits(const BufferRef &words, Val length, Var &pending, Val bits, Val count);

Merged merge(const Layout &result, llvm::ArrayRef<const Operand *> operands, MapAligned map);

} // namespace fillz::lowering::runmap

#endif // FILLZ_FORMATS_RUNMAP_CODE_H
