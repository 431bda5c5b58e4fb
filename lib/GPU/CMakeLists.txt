# Only Vulkan's headers are needed: the loader is opened at run time.
find_path(VULKAN_INCLUDE_DIR vulkan/vulkan.h REQUIRED)

fillz_add_library(FillzGPU
  SOURCES Device.cpp Devices.cpp Instance.cpp KnownAnswers.cpp Shaders.cpp Slot.cpp
  LINK FillzCodec ${CMAKE_DL_LIBS})
target_include_directories(FillzGPU SYSTEM PRIVATE "${VULKAN_INCLUDE_DIR}")
