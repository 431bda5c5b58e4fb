# Rooms that need no LLVM.
add_subdirectory(Codec)
add_subdirectory(Fuzz)
add_subdirectory(IO)
add_subdirectory(Runtime)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
add_subdirectory(Frontend)
add_subdirectory(GPU)
add_subdirectory(CAPI)
add_subdirectory(ExecutionEngine)

# The manual runs it.
add_executable(example-compiler ../examples/embedding/compiler.cpp)
target_link_libraries(example-compiler PRIVATE FillzConversion)
target_compile_options(example-compiler PRIVATE -O0 -Wno-deprecated-declarations)

find_program(FILLZ_LIT NAMES lit.py lit llvm-lit REQUIRED
  HINTS "${LLVM_TOOLS_BINARY_DIR}/../build/utils/lit" "${LLVM_TOOLS_BINARY_DIR}")
add_custom_target(check-fillz-lit
  COMMAND "${FILLZ_LIT}" -sv "-Dbuild=${PROJECT_BINARY_DIR}" "-Dllvm=${LLVM_TOOLS_BINARY_DIR}"
          "-Dmode=$<BOOL:${FILLZ_MODE_CODEC}>" "-Dsanitize=$<BOOL:${FILLZ_SANITIZE}>"
          "${CMAKE_CURRENT_SOURCE_DIR}"
  DEPENDS fillz-opt FillzRuntimeShared USES_TERMINAL)

# docs/ops.md and docs/passes.md are committed, so that they can be read without a build.
list(JOIN MLIR_INCLUDE_DIRS "$<SEMICOLON>" mlir_includes)
set(reference "-DTABLEGEN=$<TARGET_FILE:mlir-tblgen>" "-DMLIR_INCLUDE_DIRS=${mlir_includes}"
  "-DSOURCE_DIR=${PROJECT_SOURCE_DIR}" -P "${PROJECT_SOURCE_DIR}/cmake/WriteReference.cmake")
add_custom_target(fillz-reference COMMAND "${CMAKE_COMMAND}" ${reference} VERBATIM)
add_test(NAME ReferenceIsCurrent COMMAND "${CMAKE_COMMAND}" -DCHECK=ON ${reference})
