# Rooms that need no LLVM.
add_subdirectory(Codec)
add_subdirectory(Runtime)
add_subdirectory(GPU)
add_subdirectory(IO)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
add_subdirectory(Dialect)
add_subdirectory(Frontend)
add_subdirectory(ExecutionEngine)
add_subdirectory(Conversion/GPU)
