set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME Tools)
if(SKBUILD)
  set(CMAKE_INSTALL_BINDIR "${SKBUILD_SCRIPTS_DIR}")
endif()

# Rooms that need no LLVM.
add_subdirectory(fillz-pack)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
add_subdirectory(fillz-opt)
add_subdirectory(fillz-plugin)
add_subdirectory(fillz-run)
