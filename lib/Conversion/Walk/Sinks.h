// The visitors that turn the steps of the walk into results, one for each kind of terminator.

#ifndef FILLZ_LIB_CONVERSION_WALK_SINKS_H
#define FILLZ_LIB_CONVERSION_WALK_SINKS_H

#include "Nests/Results.h"

namespace fillz::lowering {

/// For `append`, `reduce`, `fold` and `carry`. Only dense reductions have several results.
Results writeDense(const OpenNest &nest);
Handle writeCompressed(const OpenNest &nest);

Handle keep(const OpenNest &nest);
Handle scatter(const OpenNest &nest);

/// The strategy `walk`, which suits every nest.
inline Results walkNest(const OpenNest &nest) {
  if (mlir::isa<KeepOp>(nest.sink()))
    return {keep(nest)};
  if (mlir::isa<ScatterOp>(nest.sink()))
    return {scatter(nest)};
  return nest.layout.isDense() ? writeDense(nest) : Results{writeCompressed(nest)};
}

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_SINKS_H
