# For a wheel: MLIR, LLVM and the tools go into the extension modules, which export only entry points.

file(GLOB FILLZ_MLIR_LIBRARIES "${LLVM_LIBRARY_DIR}/libMLIR*.a" "${LLVM_LIBRARY_DIR}/libLLVM*.a")
if(NOT FILLZ_HAS_LLD OR NOT FILLZ_MLIR_LIBRARIES)
  message(FATAL_ERROR
    "A wheel of Fillz needs lld, and MLIR's static libraries in ${LLVM_LIBRARY_DIR}.\n"
    "On Debian or Ubuntu, run scripts/install-packages.sh.")
endif()
find_package(ZLIB REQUIRED)
find_library(FILLZ_ZSTD zstd REQUIRED)
# lld takes from each archive only what is used, in whatever order they stand.
list(APPEND FILLZ_MLIR_LIBRARIES ZLIB::ZLIB "${FILLZ_ZSTD}" ${CMAKE_DL_LIBS})
add_link_options(LINKER:--gc-sections,--icf=safe,--as-needed)

set(FILLZ_OLD_GLIBC "" CACHE PATH "The sysroot of an older glibc, to link the modules against")
set(FILLZ_BUNDLED_LICENSES "" CACHE PATH "A folder with the licences of what the wheel holds")
if(FILLZ_BUNDLED_LICENSES)
  install(DIRECTORY "${FILLZ_BUNDLED_LICENSES}/" DESTINATION "${SKBUILD_METADATA_DIR}/licenses/bundled"
    COMPONENT Python)
endif()

# fillz_bundle(Module Tool...): python/_fillz_tools.py finds each tool in its module.
function(fillz_bundle module)
  list(TRANSFORM ARGN APPEND -main OUTPUT_VARIABLE tools)
  target_link_libraries(${module} PRIVATE ${tools})
  target_link_options(${module} PRIVATE
    "LINKER:--version-script=${PROJECT_SOURCE_DIR}/python/bundle/exports.map")
  if(FILLZ_OLD_GLIBC)
    # The system's libstdc++ and libgcc_s are then as old, and lack what our compiler calls.
    target_sources(${module} PRIVATE "${PROJECT_SOURCE_DIR}/python/bundle/OldGlibc.cpp")
    target_link_options(${module} PRIVATE -static-libstdc++ "LINKER:--sysroot=${FILLZ_OLD_GLIBC}"
      "-L${FILLZ_OLD_GLIBC}/usr/lib64" "-B${FILLZ_OLD_GLIBC}/usr/lib64")
    target_link_libraries(${module} PRIVATE gcc pthread dl rt)
  endif()
endfunction()
