fillz_tablegen(FillzGPUPassesGenerated Passes.td "Passes.h.inc -gen-pass-decls -name CodecKernel")
