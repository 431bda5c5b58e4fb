# libMLIR leaves the C API out. Its archive is named by file, because its target would bring a
# second, static copy of MLIR.
fillz_add_mlir_library(FillzCAPI
  SOURCES Dialect.cpp
  LINK "$<TARGET_FILE:MLIRCAPIIR>" FillzConversion)
