#ifndef FILLZ_DIALECT_FILLZ_H
#define FILLZ_DIALECT_FILLZ_H

#include "Fillz/Support/LevelType.h"

#include "mlir/Bytecode/BytecodeOpInterface.h"
#include "mlir/IR/Builders.h"
#include "mlir/IR/BuiltinTypes.h"
#include "mlir/IR/Dialect.h"
#include "mlir/IR/OpDefinition.h"
#include "mlir/IR/OpImplementation.h"
#include "mlir/IR/PatternMatch.h"
#include "mlir/IR/TensorEncoding.h"
#include "mlir/IR/TypeUtilities.h"
#include "mlir/Interfaces/InferTypeOpInterface.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"

#include "Fillz/Dialect/FillzDialect.h.inc"
#include "Fillz/Dialect/FillzEnums.h.inc"

#define GET_ATTRDEF_CLASSES
#include "Fillz/Dialect/FillzAttrs.h.inc"

#define GET_TYPEDEF_CLASSES
#include "Fillz/Dialect/FillzTypes.h.inc"

#define GET_OP_CLASSES
#include "Fillz/Dialect/FillzOps.h.inc"

#endif // FILLZ_DIALECT_FILLZ_H
