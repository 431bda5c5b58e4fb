# Rooms that need no LLVM.
add_subdirectory(fillz-pack)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
