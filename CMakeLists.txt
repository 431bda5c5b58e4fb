cmake_minimum_required(VERSION 3.25)
project(Fillz VERSION 0.1.0 LANGUAGES C CXX)

option(FILLZ_BUILD_COMPILER "Build the parts that need MLIR" ON)
option(FILLZ_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(FILLZ_ASSERTIONS "Keep assertions in optimised builds" OFF)
option(FILLZ_SANITIZE "Instrument with ASan and UBSan" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(FillzBuild)
if(FILLZ_BUILD_COMPILER)
  include(FillzMLIR)
endif()

add_subdirectory(lib)
add_subdirectory(tools)
if(FILLZ_BUILD_TESTS)
  add_subdirectory(test)
endif()
