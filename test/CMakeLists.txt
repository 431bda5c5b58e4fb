# Rooms that need no LLVM.
add_subdirectory(Codec)
add_subdirectory(IO)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
