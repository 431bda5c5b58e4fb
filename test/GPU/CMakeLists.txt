fillz_add_unit_test(GPUTest SOURCES GPUTest.cpp LINK FillzCodecSamples FillzGPU GTest::gmock)

# test/python/test_pack_gpu.py puts this in the place of the Vulkan loader.
find_library(VULKAN_LOADER libvulkan.so.1 REQUIRED)
add_library(FaultyVulkan SHARED FaultyVulkan.cpp)
target_compile_definitions(FaultyVulkan PRIVATE VULKAN_LOADER="${VULKAN_LOADER}")
target_include_directories(FaultyVulkan SYSTEM PRIVATE "${VULKAN_INCLUDE_DIR}")
target_link_libraries(FaultyVulkan PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(FaultyVulkan PROPERTIES
  OUTPUT_NAME vulkan SUFFIX .so.1 NO_SONAME ON
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/test/faulty-vulkan")
