#ifndef FILLZ_LIB_GPU_INSTANCE_H
#define FILLZ_LIB_GPU_INSTANCE_H

#include "Fillz/GPU/Devices.h"

#define VK_NO_PROTOTYPES
#include <vulkan/vulkan.h>

#include <functional>

// clang-format off
#define FILLZ_VULKAN_FUNCTIONS(X)                                                                  \
  X(AllocateCommandBuffers) X(AllocateDescriptorSets) X(AllocateMemory) X(BeginCommandBuffer)      \
  X(BindBufferMemory) X(CmdBindDescriptorSets) X(CmdBindPipeline) X(CmdCopyBuffer) X(CmdDispatch)  \
  X(CmdPipelineBarrier) X(CreateBuffer) X(CreateCommandPool) X(CreateComputePipelines)             \
  X(CreateDescriptorPool) X(CreateDescriptorSetLayout) X(CreateDevice) X(CreateFence)              \
  X(CreatePipelineLayout) X(CreateShaderModule) X(DestroyBuffer) X(DestroyCommandPool)             \
  X(DestroyDescriptorPool) X(DestroyDescriptorSetLayout) X(DestroyDevice) X(DestroyFence)          \
  X(DestroyInstance) X(DestroyPipeline) X(DestroyPipelineLayout) X(DestroyShaderModule)            \
  X(EndCommandBuffer) X(EnumeratePhysicalDevices) X(FreeMemory) X(GetBufferMemoryRequirements)     \
  X(GetDeviceQueue) X(GetPhysicalDeviceMemoryProperties) X(GetPhysicalDeviceProperties)            \
  X(GetPhysicalDeviceQueueFamilyProperties) X(MapMemory) X(QueueSubmit) X(ResetCommandPool)        \
  X(ResetFences) X(UpdateDescriptorSets) X(WaitForFences)
// clang-format on

namespace fillz::vulkan {

/// Throws an `Error` that says what `result` means, unless it is success.
void check(VkResult result, std::string_view action);

/// Whether this process was forked from one that had used Vulkan. It lacks the driver's threads, so
/// a call into the driver could hang.
bool isForked();
void refuseIfForked();

/// Undoes steps in reverse order, also when a constructor that took them throws.
class Cleanup {
public:
  Cleanup() = default;
  Cleanup(const Cleanup &) = delete;
  Cleanup &operator=(const Cleanup &) = delete;
  ~Cleanup() {
    for (; !steps.empty() && !isForked(); steps.pop_back())
      steps.back()();
  }

  void add(std::function<void()> step) { steps.push_back(std::move(step)); }

private:
  std::vector<std::function<void()>> steps;
};

struct PhysicalDevice {
  VkPhysicalDevice handle = VK_NULL_HANDLE;
  DeviceInfo info;
  bool isSoftware = false;
  uint32_t queueFamily = 0;
  uint32_t queueCount = 0;
};

/// The Vulkan loader, opened at run time, and an instance of it.
class Instance {
public:
  Instance();

  std::vector<PhysicalDevice> devices() const;

#define FILLZ_DECLARE(name) PFN_vk##name vk##name = nullptr;
  FILLZ_VULKAN_FUNCTIONS(FILLZ_DECLARE)
#undef FILLZ_DECLARE

private:
  PhysicalDevice describe(VkPhysicalDevice device) const;

  VkInstance handle = VK_NULL_HANDLE;
  Cleanup cleanup;
};

} // namespace fillz::vulkan

#endif // FILLZ_LIB_GPU_INSTANCE_H
