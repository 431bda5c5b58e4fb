#include "Instance.h"

#include "Fillz/Support/CodecKernels.h"
#include "Fillz/Support/Error.h"

#include <dlfcn.h>
#include <unistd.h>

namespace fillz::vulkan {
namespace {

/// Vulkan 1.1 is the first to take SPIR-V 1.3 and its storage buffers without an extension.
constexpr uint32_t requiredVersion = VK_API_VERSION_1_1;

std::string meaningOf(VkResult result) {
  switch (result) {
  case VK_ERROR_DEVICE_LOST:
    return "the device was lost";
  case VK_ERROR_OUT_OF_HOST_MEMORY:
    return "the host is out of memory";
  case VK_ERROR_OUT_OF_DEVICE_MEMORY:
    return "the device is out of memory";
  case VK_ERROR_INCOMPATIBLE_DRIVER:
    return "no Vulkan driver is installed; your card's driver or mesa-vulkan-drivers brings one";
  case VK_ERROR_INITIALIZATION_FAILED:
    return "no driver could initialise a device";
  default:
    return "Vulkan error " + std::to_string(result);
  }
}

const char *kindOf(VkPhysicalDeviceType type) {
  switch (type) {
  case VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU:
    return "discrete";
  case VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU:
    return "integrated";
  case VK_PHYSICAL_DEVICE_TYPE_VIRTUAL_GPU:
    return "virtual";
  case VK_PHYSICAL_DEVICE_TYPE_CPU:
    return "software";
  default:
    return "other";
  }
}

std::string obstacleIn(const VkPhysicalDeviceProperties &properties) {
  const VkPhysicalDeviceLimits &limits = properties.limits;
  if (properties.apiVersion < requiredVersion)
    return "it lacks Vulkan 1.1";
  if (limits.maxComputeWorkGroupInvocations < kernels::groupSize ||
      limits.maxComputeWorkGroupSize[0] < kernels::groupSize ||
      limits.maxComputeSharedMemorySize < kernels::maxGroupMemory)
    return "its workgroups are too small";
  if (limits.maxComputeWorkGroupCount[0] < codec::Accelerator::maxInput / kernels::groupSize ||
      limits.maxStorageBufferRange < codec::Accelerator::maxInput * sizeof(uint32_t))
    return "it cannot take a whole batch";
  return "";
}

} // namespace

void check(VkResult result, std::string_view action) {
  if (result != VK_SUCCESS)
    throw Error(ErrorKind::OS, "cannot " + std::string(action) + ": " + meaningOf(result));
}

bool isForked() {
  static const pid_t firstUser = getpid();
  return getpid() != firstUser;
}

void refuseIfForked() {
  if (isForked())
    throw Error(ErrorKind::OS, "a GPU driver does not survive a fork; spawn this process instead");
}

Instance::Instance() {
  refuseIfForked();
  // Never closed: drivers leave threads and exit handlers behind.
  void *library = dlopen("libvulkan.so.1", RTLD_NOW | RTLD_LOCAL);
  void *symbol = library ? dlsym(library, "vkGetInstanceProcAddr") : nullptr;
  if (!symbol)
    throw Error(ErrorKind::OS,
                std::string("the GPU needs the Vulkan loader (libvulkan1 on Debian): ") +
                    dlerror());
  auto lookUp = reinterpret_cast<PFN_vkGetInstanceProcAddr>(symbol);

  VkApplicationInfo application = {.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                   .pApplicationName = "Fillz",
                                   .apiVersion = requiredVersion};
  VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                               .pApplicationInfo = &application};
  auto create = reinterpret_cast<PFN_vkCreateInstance>(lookUp(nullptr, "vkCreateInstance"));
  check(create(&info, nullptr, &handle), "start Vulkan");
#define FILLZ_LOAD(name) vk##name = reinterpret_cast<PFN_vk##name>(lookUp(handle, "vk" #name));
  FILLZ_VULKAN_FUNCTIONS(FILLZ_LOAD)
#undef FILLZ_LOAD
  cleanup.add([this] { vkDestroyInstance(handle, nullptr); });
}

std::vector<PhysicalDevice> Instance::devices() const {
  uint32_t count = 0;
  check(vkEnumeratePhysicalDevices(handle, &count, nullptr), "list the Vulkan devices");
  std::vector<VkPhysicalDevice> handles(count);
  check(vkEnumeratePhysicalDevices(handle, &count, handles.data()), "list the Vulkan devices");
  std::vector<PhysicalDevice> devices(count);
  for (uint32_t i = 0; i < count; ++i)
    devices[i] = describe(handles[i]);
  return devices;
}

PhysicalDevice Instance::describe(VkPhysicalDevice device) const {
  VkPhysicalDeviceProperties properties;
  vkGetPhysicalDeviceProperties(device, &properties);
  PhysicalDevice described = {
      .handle = device,
      .info = {properties.deviceName, kindOf(properties.deviceType), obstacleIn(properties)},
      .isSoftware = properties.deviceType == VK_PHYSICAL_DEVICE_TYPE_CPU};

  uint32_t count = 0;
  vkGetPhysicalDeviceQueueFamilyProperties(device, &count, nullptr);
  std::vector<VkQueueFamilyProperties> families(count);
  vkGetPhysicalDeviceQueueFamilyProperties(device, &count, families.data());
  for (uint32_t family = 0; family < count; ++family) {
    VkQueueFlags flags = families[family].queueFlags;
    // A family without graphics does not hold up the display.
    bool isBetter = described.queueCount == 0 || !(flags & VK_QUEUE_GRAPHICS_BIT);
    if ((flags & VK_QUEUE_COMPUTE_BIT) && isBetter) {
      described.queueFamily = family;
      described.queueCount = families[family].queueCount;
    }
  }
  if (described.queueCount == 0)
    described.info.obstacle = "it has no compute queue";
  return described;
}

} // namespace fillz::vulkan
