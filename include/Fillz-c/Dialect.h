/* The dialect, its passes and its encoding, for users of MLIR's C API. */

#ifndef FILLZ_C_DIALECT_H
#define FILLZ_C_DIALECT_H

#include "mlir-c/IR.h"

#ifdef __cplusplus
extern "C" {
#endif

MLIR_DECLARE_CAPI_DIALECT_REGISTRATION(Fillz, fillz);

/* Adds fillz and every dialect that its pipelines read or write. */
MLIR_CAPI_EXPORTED void mlirFillzRegisterDialects(MlirDialectRegistry registry);

/* Lets mlirParsePassPipeline name the passes, fillz-lower and fillz-pipeline. */
MLIR_CAPI_EXPORTED void mlirRegisterFillzPasses(void);

typedef enum {
  MLIR_FILLZ_LEVEL_DENSE = 'd',
  MLIR_FILLZ_LEVEL_COMPRESSED = 'c',
  MLIR_FILLZ_LEVEL_COMPRESSED_NONUNIQUE = 'n',
  MLIR_FILLZ_LEVEL_SINGLETON = 's',
  MLIR_FILLZ_LEVEL_SINGLETON_NONUNIQUE = 'm',
  MLIR_FILLZ_LEVEL_RLE = 'r',
  MLIR_FILLZ_LEVEL_LZ77 = 'z',
  MLIR_FILLZ_LEVEL_RUNMAP = 'b'
} MlirFillzLevelType;

MLIR_CAPI_EXPORTED bool mlirAttributeIsAFillzEncodingAttr(MlirAttribute attribute);

/* `levelToDim` may be null for the identity. `fill` is null for zero, a unit attribute for
 * `dynamic`, an array attribute for a region, or else a value. Returns null, after a diagnostic at
 * `location`, if the parts do not make an encoding. */
MLIR_CAPI_EXPORTED MlirAttribute mlirFillzEncodingAttrGetChecked(
    MlirLocation location, intptr_t rank, const MlirFillzLevelType *levels,
    const unsigned *levelToDim, unsigned posWidth, unsigned crdWidth, MlirAttribute fill);

MLIR_CAPI_EXPORTED intptr_t mlirFillzEncodingAttrGetRank(MlirAttribute encoding);
MLIR_CAPI_EXPORTED MlirFillzLevelType mlirFillzEncodingAttrGetLevelType(MlirAttribute encoding,
                                                                        intptr_t level);
MLIR_CAPI_EXPORTED unsigned mlirFillzEncodingAttrGetLevelDim(MlirAttribute encoding,
                                                             intptr_t level);
MLIR_CAPI_EXPORTED unsigned mlirFillzEncodingAttrGetPosWidth(MlirAttribute encoding);
MLIR_CAPI_EXPORTED unsigned mlirFillzEncodingAttrGetCrdWidth(MlirAttribute encoding);
MLIR_CAPI_EXPORTED MlirAttribute mlirFillzEncodingAttrGetFill(MlirAttribute encoding);

#ifdef __cplusplus
}
#endif

#endif /* FILLZ_C_DIALECT_H */
