# The component GPUKit, which `make gpu-kit` installs: the GPU tests and benchmark, for a machine
# that has a Vulkan driver and nothing of this project. The C and C++ runtimes are left out, since
# that machine's driver needs its own.

set(in_kit COMPONENT GPUKit EXCLUDE_FROM_ALL)
install(TARGETS GPUTest gpu-benchmark DESTINATION bin ${in_kit})
install(PROGRAMS test/GPU/run-kit.sh RENAME run DESTINATION . ${in_kit})
install(FILES LICENSE DESTINATION . ${in_kit})

foreach(name libtbb.so.12 libvulkan.so.1 libVkLayer_khronos_validation.so)
  find_library(FILLZ_KIT_${name} ${name})
  file(REAL_PATH "${FILLZ_KIT_${name}}" library)
  install(FILES "${library}" RENAME ${name} DESTINATION lib ${in_kit})
endforeach()
find_file(FILLZ_KIT_LAYER_MANIFEST VkLayer_khronos_validation.json
  PATH_SUFFIXES share/vulkan/explicit_layer.d)
install(FILES "${FILLZ_KIT_LAYER_MANIFEST}" DESTINATION lib ${in_kit})
