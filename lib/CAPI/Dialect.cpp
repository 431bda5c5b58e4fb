#include "Fillz-c/Dialect.h"

#include "Fillz/Conversion/Pipeline.h"
#include "Fillz/Dialect/Fillz.h"

#include "mlir/CAPI/IR.h"
#include "mlir/CAPI/Registration.h"

using namespace fillz;

MLIR_DEFINE_CAPI_DIALECT_REGISTRATION(Fillz, fillz, FillzDialect)

static EncodingAttr encodingOf(MlirAttribute attribute) {
  return llvm::cast<EncodingAttr>(unwrap(attribute));
}

void mlirFillzRegisterDialects(MlirDialectRegistry registry) {
  registerDialects(*unwrap(registry));
}

void mlirRegisterFillzPasses() { registerPasses(); }

bool mlirAttributeIsAFillzEncodingAttr(MlirAttribute attribute) {
  return llvm::isa_and_nonnull<EncodingAttr>(unwrap(attribute));
}

MlirAttribute mlirFillzEncodingAttrGetChecked(MlirLocation location, intptr_t rank,
                                              const MlirFillzLevelType *levels,
                                              const unsigned *levelToDim, unsigned posWidth,
                                              unsigned crdWidth, MlirAttribute fill) {
  mlir::MLIRContext *context = unwrap(location).getContext();
  context->loadDialect<FillzDialect>();
  auto emitError = [&] { return mlir::emitError(unwrap(location)); };
  llvm::SmallVector<LevelType> types;
  llvm::SmallVector<unsigned> order;
  for (intptr_t level = 0; level < rank; ++level) {
    types.push_back(static_cast<LevelType>(levels[level]));
    order.push_back(levelToDim ? levelToDim[level] : level);
    if (!isLevelType(types.back())) {
      emitError() << "level " << level << " has an unknown type";
      return {};
    }
  }
  return wrap(EncodingAttr::getChecked(llvm::function_ref<mlir::InFlightDiagnostic()>(emitError),
                                       context, llvm::ArrayRef(types), llvm::ArrayRef(order),
                                       posWidth, crdWidth, unwrap(fill)));
}

intptr_t mlirFillzEncodingAttrGetRank(MlirAttribute encoding) {
  return encodingOf(encoding).getLevels().size();
}

MlirFillzLevelType mlirFillzEncodingAttrGetLevelType(MlirAttribute encoding, intptr_t level) {
  return static_cast<MlirFillzLevelType>(encodingOf(encoding).getLevels()[level]);
}

unsigned mlirFillzEncodingAttrGetLevelDim(MlirAttribute encoding, intptr_t level) {
  return encodingOf(encoding).getLevelToDim()[level];
}

unsigned mlirFillzEncodingAttrGetPosWidth(MlirAttribute encoding) {
  return encodingOf(encoding).getPosWidth();
}

unsigned mlirFillzEncodingAttrGetCrdWidth(MlirAttribute encoding) {
  return encodingOf(encoding).getCrdWidth();
}

MlirAttribute mlirFillzEncodingAttrGetFill(MlirAttribute encoding) {
  return wrap(encodingOf(encoding).getFill());
}
