fillz_tablegen(FillzConversionGenerated Passes.td "Passes.h.inc -gen-pass-decls -name Conversion")
add_subdirectory(GPU)
