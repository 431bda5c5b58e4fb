// What the definitions of the passes need.

#ifndef FILLZ_LIB_CONVERSION_PASSES_H
#define FILLZ_LIB_CONVERSION_PASSES_H

#include "Fillz/Conversion/Passes.h"
#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"

#endif // FILLZ_LIB_CONVERSION_PASSES_H
