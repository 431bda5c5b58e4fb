# Finds MLIR 22 and declares how the libraries that use it are built.

find_package(MLIR CONFIG HINTS /usr/lib/llvm-22/lib/cmake/mlir)
if(NOT MLIR_FOUND)
  message(FATAL_ERROR
    "Fillz needs MLIR 22. On Debian or Ubuntu, run scripts/install-packages.sh, or:\n"
    "  apt-get install libmlir-22-dev mlir-22-tools llvm-22-dev clang-22\n"
    "For an MLIR elsewhere, set MLIR_DIR to its lib/cmake/mlir.")
endif()
if(NOT LLVM_VERSION_MAJOR EQUAL 22)
  message(FATAL_ERROR "Fillz needs MLIR 22, but found ${LLVM_PACKAGE_VERSION} in ${MLIR_DIR}")
endif()
list(APPEND CMAKE_MODULE_PATH "${MLIR_CMAKE_DIR}" "${LLVM_CMAKE_DIR}")
include(TableGen)
include(AddLLVM)
include(AddMLIR)
if(CMAKE_CROSSCOMPILING)
  find_program(FILLZ_HOST_TABLEGEN mlir-tblgen-22 REQUIRED)
  set(MLIR_TABLEGEN_EXE "${FILLZ_HOST_TABLEGEN}")
endif()

# One precompiled header serves every library: it cuts a pass's compile time from 10 s to 1 s.
file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/Precompiled.cpp" CONTENT "")
add_library(FillzPrecompiled OBJECT "${PROJECT_BINARY_DIR}/Precompiled.cpp")
target_include_directories(FillzPrecompiled SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS} ${MLIR_INCLUDE_DIRS})
target_precompile_headers(FillzPrecompiled PRIVATE "${PROJECT_SOURCE_DIR}/cmake/Precompiled.h")
# What ccache hashes in place of the precompiled file, which holds absolute paths.
file(SHA256 "${PROJECT_SOURCE_DIR}/cmake/Precompiled.h" precompiled_hash)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS cmake/Precompiled.h)
file(CONFIGURE OUTPUT CMakeFiles/FillzPrecompiled.dir/cmake_pch.hxx.pch.sum
  CONTENT "${LLVM_PACKAGE_VERSION} ${precompiled_hash}")

# Code that builds IR spends its time inside libMLIR, so more optimisation only slows the build.
set(FILLZ_MLIR_COMPILE_OPTIONS -O1 -Wno-deprecated-declarations $<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang\ -fno-pch-timestamp>)
target_compile_options(FillzPrecompiled PRIVATE ${FILLZ_MLIR_COMPILE_OPTIONS})

# The shared libraries. A wheel takes the static ones instead.
set(FILLZ_MLIR_LIBRARIES MLIR LLVM)

# fillz_use_mlir(Target): headers, generated files and the MLIR and LLVM libraries.
function(fillz_use_mlir name)
  target_include_directories(${name} SYSTEM PUBLIC
    "$<BUILD_INTERFACE:${LLVM_INCLUDE_DIRS}>" "$<BUILD_INTERFACE:${MLIR_INCLUDE_DIRS}>"
    "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")
  target_link_libraries(${name} PUBLIC ${FILLZ_MLIR_LIBRARIES})
  add_dependencies(${name} FillzGenerated)
endfunction()

# fillz_add_mlir_library(Name SOURCES ... [LINK ...])
function(fillz_add_mlir_library name)
  fillz_add_library(${name} ${ARGN})
  fillz_use_mlir(${name})
  target_compile_options(${name} PRIVATE ${FILLZ_MLIR_COMPILE_OPTIONS})
  target_precompile_headers(${name} REUSE_FROM FillzPrecompiled)
endfunction()

add_custom_target(FillzGenerated)

# fillz_tablegen(Target File.td "Output.inc -generator flags" ...)
function(fillz_tablegen name source)
  set(LLVM_TARGET_DEFINITIONS ${source})
  foreach(rule IN LISTS ARGN)
    separate_arguments(rule)
    mlir_tablegen(${rule} "-I${PROJECT_SOURCE_DIR}/include" EXTRA_INCLUDES ${MLIR_INCLUDE_DIRS})
  endforeach()
  add_custom_target(${name} DEPENDS ${TABLEGEN_OUTPUT})
  add_dependencies(FillzGenerated ${name})
endfunction()

add_subdirectory("${PROJECT_SOURCE_DIR}/include/Fillz" "${PROJECT_BINARY_DIR}/include/Fillz")
