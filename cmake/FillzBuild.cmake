# Flags and helpers that every target shares.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_program(FILLZ_CCACHE ccache)
if(FILLZ_CCACHE AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  # These let checkouts share objects, also those made with the precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}"
    CCACHE_SLOPPINESS=pch_defines,time_macros CCACHE_PCH_EXTSUM=1 "${FILLZ_CCACHE}")
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    set(CMAKE_CXX_COMPILE_OPTIONS_USE_PCH -include-pch <PCH_FILE>)
  endif()
endif()
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=lld FILLZ_HAS_LLD)
if(FILLZ_HAS_LLD)
  add_link_options(-fuse-ld=lld)
endif()

include(GNUInstallDirs)
# Installed programs find libMLIR where the build did.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

add_compile_options(-Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "aarch64")
  # As on x86-64, so that both write the same files.
  add_compile_options(-ffp-contract=off -fsigned-char)
endif()
if(FILLZ_ASSERTIONS)
  add_compile_options(-UNDEBUG)
endif()
if(FILLZ_BUILD_FUZZERS)
  set(FILLZ_SANITIZE ON)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()
if(FILLZ_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=undefined
                      -fno-omit-frame-pointer -O1 -gline-tables-only)
  add_link_options(-fsanitize=address,undefined)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND NOT FILLZ_BUILD_FUZZERS)
    # Python preloads the shared runtime, and so do the tools that it starts.
    execute_process(OUTPUT_VARIABLE asan OUTPUT_STRIP_TRAILING_WHITESPACE
      COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so)
    cmake_path(GET asan PARENT_PATH asan_dir)
    add_link_options(-shared-libasan "LINKER:-rpath,${asan_dir}")
  endif()
endif()

if(FILLZ_SANITIZE_THREADS)
  add_compile_options(-fsanitize=thread -O1 -gline-tables-only)
  add_link_options(-fsanitize=thread)
endif()

# fillz_add_library(Name SOURCES ... [LINK ...])
function(fillz_add_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINK")
  add_library(${name} STATIC ${arg_SOURCES})
  target_include_directories(${name} PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
  target_link_libraries(${name} PUBLIC ${arg_LINK})
endfunction()

# fillz_add_unit_test(Name SOURCES ... LINK ...): a GoogleTest program that ctest runs.
function(fillz_add_unit_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINK")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LINK} GTest::gtest_main)
  target_compile_options(${name} PRIVATE -O0)
  target_compile_definitions(${name} PRIVATE FILLZ_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/test/bin")
  add_test(NAME ${name} COMMAND ${name})
endfunction()

if(FILLZ_BUILD_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
endif()
