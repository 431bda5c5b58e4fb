# Only Vulkan's headers are needed: the loader is opened at run time.
find_path(VULKAN_INCLUDE_DIR vulkan/vulkan.h REQUIRED)

fillz_add_library(FillzGPU
  SOURCES Device.cpp Devices.cpp Instance.cpp KnownAnswers.cpp Shaders.cpp Slot.cpp
  LINK FillzCodec ${CMAKE_DL_LIBS})
target_include_directories(FillzGPU SYSTEM PRIVATE "${VULKAN_INCLUDE_DIR}")

if(NOT FILLZ_BUILD_COMPILER)
  return()
endif()

# fillz-opt compiles each kernel to <build>/kernels/<name>.spv, and Shaders.cpp includes its words.
set(kernel_dir "${PROJECT_BINARY_DIR}/kernels")
set(kernels lzss_match)
if(FILLZ_MODE_CODEC)
  list(APPEND kernels mode_encode)
endif()
# libMLIR is not instrumented, which ASan would take for faults.
set(sanitizer_options ASAN_OPTIONS=allow_user_poisoning=0:detect_leaks=0)
foreach(kernel IN LISTS kernels)
  set(source "${CMAKE_CURRENT_SOURCE_DIR}/${kernel}.mlir")
  set(binary "${kernel_dir}/${kernel}.spv")
  add_custom_command(OUTPUT "${binary}" "${binary}.inc"
    COMMAND "${CMAKE_COMMAND}" -E env ${sanitizer_options} ${CMAKE_CROSSCOMPILING_EMULATOR}
            $<TARGET_FILE:fillz-opt> "${source}" --fillz-gpu-pipeline=directory=kernels -o /dev/null
    COMMAND "${CMAKE_COMMAND}" "-DBINARY=${binary}" -P "${CMAKE_CURRENT_SOURCE_DIR}/EmbedWords.cmake"
    WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
    DEPENDS fillz-opt "${source}" EmbedWords.cmake VERBATIM)
  target_sources(FillzGPU PRIVATE "${binary}.inc")
endforeach()
set_source_files_properties(Shaders.cpp PROPERTIES
  COMPILE_DEFINITIONS FILLZ_HAS_SHADERS INCLUDE_DIRECTORIES "${kernel_dir}")
