fillz_add_mlir_library(FillzDialect
  SOURCES
    CodecOps.cpp
    Combiners.cpp
    Dialect.cpp
    Encoding.cpp
    FileOps.cpp
    Folders.cpp
    Layout.cpp
    LoopOps.cpp
    Shapes.cpp
    StreamOps.cpp
    TensorOps.cpp
  LINK FillzRuntime)
