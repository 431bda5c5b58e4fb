# Apart from the rest, so that the front end can spell types without LLVM.
fillz_add_library(FillzSignature SOURCES Signature.cpp LINK FillzRuntime)

# A cached kernel is valid only for the compiler that made it, so its key holds a hash of these.
set(hashed_folders Conversion Dialect ExecutionEngine Formats Runtime Support Transforms)
list(TRANSFORM hashed_folders REPLACE ".+" "${PROJECT_SOURCE_DIR}/lib/\\0/*" OUTPUT_VARIABLE sources)
list(TRANSFORM hashed_folders REPLACE ".+" "${PROJECT_SOURCE_DIR}/include/Fillz/\\0/*" OUTPUT_VARIABLE headers)
file(GLOB_RECURSE hashed CONFIGURE_DEPENDS ${sources} ${headers})
list(FILTER hashed INCLUDE REGEX "\\.(cpp|h|td)$")
set(hash_script "${PROJECT_SOURCE_DIR}/cmake/HashSources.cmake")
add_custom_command(OUTPUT BuildHash.cpp
  COMMAND "${CMAKE_COMMAND}" -DOUTPUT=BuildHash.cpp "-DSOURCES=${hashed}" -P "${hash_script}"
  DEPENDS ${hashed} "${hash_script}" VERBATIM)

fillz_add_mlir_library(FillzExecutionEngine
  SOURCES
    Backend.cpp
    BuildHash.cpp
    CHeader.cpp
    Compilation.cpp
    Convert.cpp
    DiskCache.cpp
    Engine.cpp
    Kernel.cpp
    Loader.cpp
    ReadSignature.cpp
  LINK FillzConversion FillzIO FillzSignature)
target_include_directories(FillzExecutionEngine PRIVATE "${PROJECT_SOURCE_DIR}/lib")
set_source_files_properties(Loader.cpp PROPERTIES COMPILE_DEFINITIONS
  "FILLZ_C_RUNNER_UTILS=\"$<TARGET_FILE:mlir_c_runner_utils>\";FILLZ_RUNNER_UTILS=\"$<TARGET_FILE:mlir_runner_utils>\"")
