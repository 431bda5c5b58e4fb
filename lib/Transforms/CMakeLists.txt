fillz_add_mlir_library(FillzTransforms
  SOURCES
    Checks.cpp
    DynamicBroadcast.cpp
    FormLinalgLoops.cpp
    FormLoops.cpp
    FormSegmentLoops.cpp
    FormTensorLoops.cpp
    Fuse.cpp
    ImportSparse.cpp
    LoopOrder.cpp
    Nest.cpp
    Reductions.cpp
    Reorder.cpp
    Schedule.cpp
  LINK FillzDialect)
