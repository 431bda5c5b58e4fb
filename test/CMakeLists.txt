# Rooms that need no LLVM.

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
