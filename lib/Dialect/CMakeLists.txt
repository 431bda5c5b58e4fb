fillz_add_mlir_library(FillzDialect
  SOURCES
    Combiners.cpp
    Dialect.cpp
    Encoding.cpp
    Layout.cpp
    LoopOps.cpp
    TensorOps.cpp)
