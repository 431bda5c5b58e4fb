cmake_minimum_required(VERSION 3.25)

# The clang that comes with MLIR compiles its headers three times as fast as GCC does.
# scikit-build-core always sets CXX, to the compiler that built Python.
if(NOT DEFINED CMAKE_CXX_COMPILER AND (SKBUILD OR NOT DEFINED ENV{CXX}))
  find_program(FILLZ_CLANG clang++-22)
  if(FILLZ_CLANG)
    set(CMAKE_CXX_COMPILER "${FILLZ_CLANG}")
  endif()
endif()
project(Fillz VERSION 0.1.0 LANGUAGES C CXX)

option(FILLZ_BUILD_COMPILER "Build the parts that need MLIR" ON)
option(FILLZ_BUILD_PYTHON "Build the Python package" ${PROJECT_IS_TOP_LEVEL})
option(FILLZ_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(FILLZ_BUILD_FUZZERS "Build the libFuzzer targets; needs clang and implies FILLZ_SANITIZE" OFF)
option(FILLZ_ASSERTIONS "Keep assertions in optimised builds" OFF)
option(FILLZ_MODE_CODEC "Build the mode codec, whose method comes from a patent application" ON)
option(FILLZ_SANITIZE "Instrument with ASan and UBSan" OFF)

list(APPEND CMAKE_MODULE_PATH "${PROJECT_SOURCE_DIR}/cmake")
include(FillzBuild)
if(FILLZ_BUILD_COMPILER)
  include(FillzMLIR)
endif()

add_subdirectory(lib)
add_subdirectory(tools)
if(FILLZ_BUILD_PYTHON)
  add_subdirectory(python)
endif()
if(FILLZ_BUILD_TESTS)
  add_subdirectory(test)
endif()
