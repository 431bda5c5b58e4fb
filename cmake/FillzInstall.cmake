# Installs the headers, the libraries of lib/ as Fillz::<Name>, and the CMake package.

function(fillz_libraries_in directory result)
  get_property(targets DIRECTORY "${directory}" PROPERTY BUILDSYSTEM_TARGETS)
  get_property(children DIRECTORY "${directory}" PROPERTY SUBDIRECTORIES)
  foreach(child IN LISTS children)
    fillz_libraries_in("${child}" more)
    list(APPEND targets ${more})
  endforeach()
  set(${result} ${targets} PARENT_SCOPE)
endfunction()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME Development)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/Fillz")

fillz_libraries_in("${PROJECT_SOURCE_DIR}/lib" libraries)
foreach(library IN LISTS libraries)
  get_target_property(type ${library} TYPE)
  if(type STREQUAL "UTILITY")
    continue()
  endif()
  string(REGEX REPLACE "^Fillz" "" name ${library})
  set_target_properties(${library} PROPERTIES EXPORT_NAME ${name})
  target_compile_features(${library} INTERFACE cxx_std_20)
  # The runtime is exported apart, for programs that have no LLVM.
  set(export FillzTargets)
  if(name MATCHES "^Runtime")
    set(export FillzRuntimeTargets)
  endif()
  install(TARGETS ${library} EXPORT ${export} INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
endforeach()
install(EXPORT FillzRuntimeTargets NAMESPACE Fillz:: DESTINATION "${package_dir}")
install(EXPORT FillzTargets NAMESPACE Fillz:: DESTINATION "${package_dir}")

install(DIRECTORY include/ TYPE INCLUDE FILES_MATCHING PATTERN *.h PATTERN *.td)
if(FILLZ_BUILD_COMPILER)
  install(DIRECTORY "${PROJECT_BINARY_DIR}/include/" TYPE INCLUDE
    FILES_MATCHING PATTERN *.h.inc PATTERN CMakeFiles EXCLUDE)
endif()

include(CMakePackageConfigHelpers)
configure_file(cmake/FillzConfig.cmake.in FillzConfig.cmake @ONLY)
# A program that was written for one release works with every later one.
write_basic_package_version_file(FillzConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/FillzConfig.cmake" "${PROJECT_BINARY_DIR}/FillzConfigVersion.cmake"
  DESTINATION "${package_dir}")
