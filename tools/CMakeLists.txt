set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME Tools)

# fillz_add_tool(fillz-name SOURCE...): the objects fillz-name-main, which define fillz_name_main,
# and a program that starts there. A wheel links the objects into its extension modules instead.
function(fillz_add_tool name)
  add_library(${name}-main OBJECT ${ARGN})
  target_compile_definitions(${name}-main PRIVATE FILLZ_VERSION="${PROJECT_VERSION}")
  add_executable(${name})
  target_link_libraries(${name} PRIVATE ${name}-main)
  string(REPLACE - _ entry ${name}_main)
  target_link_options(${name} PRIVATE LINKER:--defsym=main=${entry})
  install(TARGETS ${name})
endfunction()

# This tool needs no LLVM.
add_subdirectory(fillz-pack)

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()
add_subdirectory(fillz-opt)
add_subdirectory(fillz-plugin)
add_subdirectory(fillz-run)
