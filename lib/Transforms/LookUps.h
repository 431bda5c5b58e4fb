// What the indices of a `tensor.extract` in a body have to do with the loops around it.

#ifndef FILLZ_LIB_TRANSFORMS_LOOKUPS_H
#define FILLZ_LIB_TRANSFORMS_LOOKUPS_H

#include "Fillz/Transforms/Nest.h"

#include "mlir/Dialect/Tensor/IR/Tensor.h"

namespace fillz {

/// The loop of `nest` that `index` is. The nest is a `fillz.coiterate` or a `linalg` op.
std::optional<unsigned> asLoop(mlir::Value index, mlir::Operation *nest);

/// The indices of a look-up that stands directly in a nest's body, if all are linear in its loops
/// and some loop moves them.
std::optional<Subscripts> linearSubscripts(mlir::tensor::ExtractOp lookUp);

/// Makes inputs of the look-ups that have such subscripts.
void readLookUps(CoiterateOp nest);

/// An integer as an `index`. All but `i1` are signed.
mlir::Value asIndex(mlir::ImplicitLocOpBuilder &builder, mlir::Value integer);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_LOOKUPS_H
