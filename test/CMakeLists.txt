# Rooms that need no LLVM.
add_subdirectory(Codec)
add_subdirectory(IO)
add_subdirectory(Runtime)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
add_subdirectory(Frontend)
if(TARGET FillzExecutionEngine)
  add_subdirectory(CAPI)
  add_subdirectory(ExecutionEngine)
endif()
