fillz_add_mlir_library(FillzGPUConversion
  SOURCES
    Binaries.cpp
    CodecsToGPU.cpp
    CodecsToLoops.cpp
    Kernels.cpp
    LzssMatch.cpp
    Pipeline.cpp
    Workgroup.cpp
  LINK FillzDialect)

if(FILLZ_MODE_CODEC)
  target_sources(FillzGPUConversion PRIVATE ModeEncode.cpp)
  set_source_files_properties(Kernels.cpp PROPERTIES COMPILE_DEFINITIONS FILLZ_MODE_CODEC)
endif()
