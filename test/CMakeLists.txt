# Rooms that need no LLVM.
add_subdirectory(Codec)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
