#include "Fillz-c/Dialect.h"

#include "mlir-c/BuiltinAttributes.h"
#include "mlir-c/Diagnostics.h"
#include "mlir-c/Pass.h"

#include <gmock/gmock.h>

namespace {

void appendTo(MlirStringRef text, void *string) {
  static_cast<std::string *>(string)->append(text.data, text.length);
}

class CAPI : public testing::Test {
protected:
  CAPI() {
    MlirDialectRegistry registry = mlirDialectRegistryCreate();
    mlirFillzRegisterDialects(registry);
    context = mlirContextCreateWithRegistry(registry, /*threadingEnabled=*/false);
    mlirDialectRegistryDestroy(registry);
    MlirDiagnosticHandler collect = [](MlirDiagnostic diagnostic, void *string) {
      mlirDiagnosticPrint(diagnostic, appendTo, string);
      return mlirLogicalResultSuccess();
    };
    mlirContextAttachDiagnosticHandler(context, collect, &diagnostics, nullptr);
  }
  ~CAPI() override { mlirContextDestroy(context); }

  MlirContext context;
  std::string diagnostics;
};

TEST_F(CAPI, BuildsTheEncodingThatTheParserDoes) {
  MlirFillzLevelType levels[] = {MLIR_FILLZ_LEVEL_RLE, MLIR_FILLZ_LEVEL_COMPRESSED};
  unsigned order[] = {1, 0};
  MlirAttribute encoding = mlirFillzEncodingAttrGetChecked(
      mlirLocationUnknownGet(context), 2, levels, order, 32, 16, mlirUnitAttrGet(context));
  const char *text = "#fillz.encoding<{ map = (i, j) -> (j : rle, i : compressed), posWidth = 32, "
                     "crdWidth = 16, fill = dynamic }>";
  ASSERT_TRUE(mlirAttributeIsAFillzEncodingAttr(encoding));
  EXPECT_TRUE(mlirAttributeEqual(
      encoding, mlirAttributeParseGet(context, mlirStringRefCreateFromCString(text))));
  EXPECT_EQ(mlirFillzEncodingAttrGetRank(encoding), 2);
  EXPECT_EQ(mlirFillzEncodingAttrGetLevelType(encoding, 1), MLIR_FILLZ_LEVEL_COMPRESSED);
  EXPECT_EQ(mlirFillzEncodingAttrGetLevelDim(encoding, 0), 1U);
  EXPECT_EQ(mlirFillzEncodingAttrGetPosWidth(encoding), 32U);
  EXPECT_EQ(mlirFillzEncodingAttrGetCrdWidth(encoding), 16U);
  EXPECT_TRUE(mlirAttributeIsAUnit(mlirFillzEncodingAttrGetFill(encoding)));
}

TEST_F(CAPI, ExplainsABadEncoding) {
  MlirFillzLevelType level = MLIR_FILLZ_LEVEL_LZ77;
  EXPECT_TRUE(mlirAttributeIsNull(mlirFillzEncodingAttrGetChecked(
      mlirLocationUnknownGet(context), 1, &level, nullptr, 64, 12, mlirAttributeGetNull())));
  EXPECT_THAT(diagnostics, testing::HasSubstr("a width cannot be 12"));
}

TEST_F(CAPI, HasAHandleForTheDialect) {
  MlirDialect dialect = mlirDialectHandleLoadDialect(mlirGetDialectHandle__fillz__(), context);
  EXPECT_TRUE(mlirStringRefEqual(mlirDialectGetNamespace(dialect),
                                 mlirStringRefCreateFromCString("fillz")));
}

TEST_F(CAPI, RunsThePipeline) {
  mlirRegisterFillzPasses();
  MlirModule module = mlirModuleCreateParseFromFile(
      context,
      mlirStringRefCreateFromCString(FILLZ_SOURCE_DIR "/examples/ahead-of-time/kernels.mlir"));
  ASSERT_FALSE(mlirModuleIsNull(module)) << diagnostics;
  MlirPassManager passes = mlirPassManagerCreate(context);
  mlirParsePassPipeline(mlirPassManagerGetAsOpPassManager(passes),
                        mlirStringRefCreateFromCString("builtin.module(fillz-pipeline)"), appendTo,
                        &diagnostics);
  mlirPassManagerRunOnOp(passes, mlirModuleGetOperation(module));
  std::string lowered;
  mlirOperationPrint(mlirModuleGetOperation(module), appendTo, &lowered);
  EXPECT_THAT(lowered, testing::HasSubstr("llvm.func @fillz_scale")) << diagnostics;
  mlirPassManagerDestroy(passes);
  mlirModuleDestroy(module);
}

} // namespace
