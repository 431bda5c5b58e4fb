// Moves the lanes of a vector as a mask says. AVX-512 has instructions for that; AVX2 cuts the mask
// into pieces and looks up a shuffle for each. Other targets have none of this.

#ifndef FILLZ_LIB_CONVERSION_EMIT_PACKING_H
#define FILLZ_LIB_CONVERSION_EMIT_PACKING_H

#include "Emit/Buffer.h"

namespace fillz::lowering {

/// How many 32-bit words a register has; 0 on a target that cannot pack.
unsigned wordLanes();

/// For each lane of `wordLanes()`, how many lanes before it are set.
Val countBefore(Val mask);
/// Gives each lane of `wordLanes()` the element at its count. `counts` is `countBefore(mask)`.
Val loadAdvancing(const BufferRef &from, Val mask, Val counts);

// These two take scalars too, and may write as many elements as the mask has lanes. They resize
// integers, and then add `addend`.

/// Stores the set lanes side by side.
void storeSet(const BufferRef &to, Val vector, Val mask, Val addend = {});
/// Stores, for each set lane of `some`, how many lanes of `all` before it are set.
void storeRanks(const BufferRef &to, Val some, Val all, Val addend);

/// Moves the set lanes to the front. Needs masks, and words or a vector that fits a register.
Val compress(Val vector, Val mask);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_EMIT_PACKING_H
