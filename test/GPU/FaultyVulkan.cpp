// The Vulkan loader with a fault. With LOSE_DEVICE_AFTER=n, the device is lost once n batches have
// been started; with SKIP_KERNELS_AFTER=n, later batches finish without having run.

#define VK_NO_PROTOTYPES
#include <vulkan/vulkan.h>

#include <atomic>
#include <cstdlib>
#include <string_view>

#include <dlfcn.h>

namespace {

PFN_vkCmdDispatch realDispatch;
PFN_vkWaitForFences realWait;
std::atomic<long> batches;

bool isPast(const char *variable) {
  const char *limit = std::getenv(variable);
  return limit && batches > std::strtol(limit, nullptr, 10);
}

void dispatch(VkCommandBuffer commands, uint32_t x, uint32_t y, uint32_t z) {
  ++batches;
  if (!isPast("SKIP_KERNELS_AFTER"))
    realDispatch(commands, x, y, z);
}

VkResult waitFor(VkDevice device, uint32_t count, const VkFence *fences, VkBool32 all,
                 uint64_t time) {
  VkResult result = realWait(device, count, fences, all, time);
  return isPast("LOSE_DEVICE_AFTER") ? VK_ERROR_DEVICE_LOST : result;
}

template <typename Function>
PFN_vkVoidFunction replace(PFN_vkVoidFunction found, Function &real, Function faulty) {
  real = reinterpret_cast<Function>(found);
  return reinterpret_cast<PFN_vkVoidFunction>(faulty);
}

} // namespace

extern "C" PFN_vkVoidFunction vkGetInstanceProcAddr(VkInstance instance, const char *name) {
  static auto lookUp = reinterpret_cast<PFN_vkGetInstanceProcAddr>(
      dlsym(dlopen(VULKAN_LOADER, RTLD_NOW | RTLD_LOCAL), "vkGetInstanceProcAddr"));
  PFN_vkVoidFunction found = lookUp(instance, name);
  if (std::string_view(name) == "vkCmdDispatch")
    return replace(found, realDispatch, dispatch);
  if (std::string_view(name) == "vkWaitForFences")
    return replace(found, realWait, waitFor);
  return found;
}
