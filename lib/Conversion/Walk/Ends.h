#ifndef FILLZ_LIB_CONVERSION_WALK_ENDS_H
#define FILLZ_LIB_CONVERSION_WALK_ENDS_H

#include "Levels/LevelWriter.h"
#include "Nests/OpenNest.h"

namespace fillz::lowering {

/// The strategy `ends`. A pad or a stride of rows of runs only moves the ends of those runs.
bool suitsEnds(const NestInfo &nest);

/// Writes a range of the row that `outer` names. Emits `otherwise` for a stride that is not
/// positive.
void moveEnds(const OpenNest &nest, const Iteration &outer, Range range, LevelWriter &writer,
              Action otherwise);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_ENDS_H
