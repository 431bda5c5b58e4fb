#ifndef FILLZ_LIB_GPU_DEVICE_H
#define FILLZ_LIB_GPU_DEVICE_H

#include "Instance.h"
#include "Shaders.h"

#include <mutex>

namespace fillz::vulkan {

/// Kernel argument k is binding k of set 0.
inline constexpr uint32_t bindingCount = 4;

/// A logical device with its queues and the kernels compiled for it.
class Device {
public:
  Device(std::shared_ptr<const Instance> instance, const PhysicalDevice &physical);

  /// Creates an object, and has `owner` destroy it.
  template <typename Info, typename Handle>
  Handle create(VkResult (*make)(VkDevice, const Info *, const VkAllocationCallbacks *, Handle *),
                void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks *), const Info &info,
                Cleanup &owner) const {
    Handle object;
    check(make(handle, &info, nullptr, &object), "set up " + name);
    owner.add([=, this] { destroy(handle, object, nullptr); });
    return object;
  }

  /// A type among `allowed` that has `required`, and `preferred` as well if any does.
  uint32_t memoryType(uint32_t allowed, VkMemoryPropertyFlags required,
                      VkMemoryPropertyFlags preferred) const;

  /// Takes the queues in turn, so that one batch's copies overlap another's search.
  void submit(VkCommandBuffer commands, VkFence fence);

  VkPipeline pipeline(Kernel kernel) const { return pipelines.at(static_cast<size_t>(kernel)); }

  const std::shared_ptr<const Instance> api;
  const std::string name;
  const uint32_t queueFamily;
  VkDevice handle = VK_NULL_HANDLE;
  VkDescriptorSetLayout setLayout = VK_NULL_HANDLE;
  VkPipelineLayout pipelineLayout = VK_NULL_HANDLE;

private:
  void createQueues(const PhysicalDevice &physical);
  void createPipelines();

  VkPhysicalDeviceMemoryProperties memory{};
  std::vector<VkPipeline> pipelines;
  std::mutex queueMutex;
  std::vector<VkQueue> queues;
  size_t submissions = 0;
  Cleanup cleanup;
};

} // namespace fillz::vulkan

#endif // FILLZ_LIB_GPU_DEVICE_H
