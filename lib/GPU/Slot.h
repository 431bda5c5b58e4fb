#ifndef FILLZ_LIB_GPU_SLOT_H
#define FILLZ_LIB_GPU_SLOT_H

#include "Device.h"

namespace fillz::vulkan {

struct Launch {
  Kernel kernel;
  codec::ByteView input;
  /// The positions or blocks to do.
  uint32_t count;
  uint32_t groups;
  size_t outputWords;
};

/// All that one batch in flight needs: its buffers on both sides, its commands and its fence.
class Slot {
public:
  explicit Slot(Device &device);

  /// Queues the upload, the kernel and the download.
  void start(const Launch &launch);

  /// The output, which is valid until the next `start`.
  std::span<const uint32_t> wait();

private:
  struct Buffer {
    VkBuffer handle;
    /// Null for a buffer on the device.
    void *mapped;
  };

  Buffer createBuffer(VkDeviceSize size, VkBufferUsageFlags usage, VkMemoryPropertyFlags required,
                      VkMemoryPropertyFlags preferred);
  void bindArguments();
  void record(const Launch &launch);
  void barrier(const Buffer &buffer, VkPipelineStageFlags writer, VkAccessFlags write,
               VkPipelineStageFlags reader, VkAccessFlags read);

  Device &device;
  const Instance &api;
  Cleanup cleanup;
  Buffer upload, input, output, download;
  VkDescriptorSet arguments = VK_NULL_HANDLE;
  VkCommandPool commandPool;
  VkCommandBuffer commands = VK_NULL_HANDLE;
  VkFence fence;
  size_t outputWords = 0;
};

} // namespace fillz::vulkan

#endif // FILLZ_LIB_GPU_SLOT_H
