fillz_tablegen(FillzTransformsGenerated Passes.td "Passes.h.inc -gen-pass-decls -name Transforms")
