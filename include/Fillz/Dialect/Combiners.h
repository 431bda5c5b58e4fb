#ifndef FILLZ_DIALECT_COMBINERS_H
#define FILLZ_DIALECT_COMBINERS_H

#include "Fillz/Dialect/Fillz.h"

namespace fillz {

/// Whether values of `type` can be combined so.
bool combinerAccepts(Combiner combiner, mlir::Type type);

/// The combiner that `op` is, if any.
std::optional<Combiner> matchCombiner(mlir::Operation *op);

/// The value that leaves every other as it is; for a floating-point sum that is -0.0.
mlir::Attribute identityAttr(Combiner combiner, mlir::Type type);

/// Combines two scalars or two vectors.
mlir::Value buildCombine(mlir::OpBuilder &builder, mlir::Location loc, Combiner combiner,
                         mlir::Value left, mlir::Value right);

/// A constant from an integer, float or complex number attribute.
mlir::Value buildConstant(mlir::OpBuilder &builder, mlir::Location loc, mlir::Attribute value);

/// The attribute of a scalar constant, in the form that `buildConstant` takes; null otherwise.
mlir::Attribute constantAttr(mlir::Value value);

/// Whether two scalars, or the lanes of two vectors, differ in any bit.
mlir::Value buildDiffers(mlir::OpBuilder &builder, mlir::Location loc, mlir::Value left,
                         mlir::Value right);

/// Whether combining a value with itself gives that value.
bool isIdempotent(Combiner combiner);

} // namespace fillz

#endif // FILLZ_DIALECT_COMBINERS_H
