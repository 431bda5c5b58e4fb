# The package is put together in <build>/python: extension modules beside links to the sources.

find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  execute_process(COMMAND "${Python_EXECUTABLE}" -m pybind11 --cmakedir
    OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(pybind11 3 CONFIG QUIET HINTS "${pybind11_hint}")
endif()
if(NOT pybind11_FOUND)
  message(WARNING "The Python package is left out: set Python_EXECUTABLE to a Python with pybind11 3")
  return()
endif()

set(package_dir "${PROJECT_BINARY_DIR}/python/fillz")
file(MAKE_DIRECTORY "${package_dir}")
file(GLOB package_entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/fillz" fillz/*)
list(REMOVE_ITEM package_entries __pycache__)
foreach(entry IN LISTS package_entries)
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/fillz/${entry}" "${package_dir}/${entry}" SYMBOLIC)
endforeach()

add_custom_target(fillz-python)

# fillz_add_python_module(_name SOURCES ... LINK ...): the extension module fillz._name.
function(fillz_add_python_module name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINK")
  Python_add_library(${name} MODULE WITH_SOABI ${arg_SOURCES})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/include")
  target_link_libraries(${name} PRIVATE pybind11::headers ${arg_LINK})
  target_link_options(${name} PRIVATE LINKER:--exclude-libs,ALL)
  set_target_properties(${name} PROPERTIES
    CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY "${package_dir}")
  add_dependencies(fillz-python ${name})
  install(TARGETS ${name} LIBRARY DESTINATION fillz COMPONENT Python EXCLUDE_FROM_ALL)
endfunction()

fillz_add_python_module(_codecs SOURCES bindings/Codecs.cpp LINK FillzCodec FillzGPU)

if(TARGET FillzExecutionEngine)
  fillz_add_python_module(_core
    SOURCES
      bindings/Arguments.cpp
      bindings/Array.cpp
      bindings/Conversions.cpp
      bindings/Core.cpp
      bindings/Dispatcher.cpp
      bindings/Files.cpp
      bindings/Frontend.cpp
      bindings/Kernels.cpp
      bindings/Masks.cpp
      bindings/Slabs.cpp
      bindings/Storage.cpp
    LINK FillzExecutionEngine FillzFrontend FillzIO)
  target_compile_definitions(_core PRIVATE FILLZ_VERSION="${PROJECT_VERSION}")
  target_compile_options(_core PRIVATE -O2)
  # These also use headers that are not installed.
  set_source_files_properties(bindings/Files.cpp bindings/Masks.cpp bindings/Slabs.cpp
    PROPERTIES INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/lib")
endif()

if(SKBUILD)
  fillz_bundle(_codecs fillz-pack)
  fillz_bundle(_core fillz-opt fillz-run)
  install(FILES bundle/_fillz_tools.py DESTINATION . COMPONENT Python)
endif()
