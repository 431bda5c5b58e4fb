#include "Slot.h"

#include <array>
#include <cstring>

namespace fillz::vulkan {
namespace {

// The two scalar arguments travel in the input buffer, ahead of the bytes. No device may ask for
// offsets coarser than 256.
constexpr VkDeviceSize sizeOffset = 0;
constexpr VkDeviceSize countOffset = 256;
constexpr VkDeviceSize bytesOffset = 512;
constexpr VkDeviceSize inputCapacity = bytesOffset + codec::Accelerator::maxInput;
constexpr VkDeviceSize outputCapacity = codec::Accelerator::maxInput * sizeof(uint32_t);

} // namespace

Slot::Slot(Device &device) : device(device), api(*device.api) {
  constexpr VkMemoryPropertyFlags shared =
      VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
  constexpr VkBufferUsageFlags storage = VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;
  constexpr VkBufferUsageFlags source = VK_BUFFER_USAGE_TRANSFER_SRC_BIT;
  constexpr VkBufferUsageFlags destination = VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  upload = createBuffer(inputCapacity, source, shared, 0);
  input =
      createBuffer(inputCapacity, storage | destination, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  output = createBuffer(outputCapacity, storage | source, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  download = createBuffer(outputCapacity, destination, shared, VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
  bindArguments();

  commandPool = device.create(
      api.vkCreateCommandPool, api.vkDestroyCommandPool,
      {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, .queueFamilyIndex = device.queueFamily},
      cleanup);
  VkCommandBufferAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
                                      .commandPool = commandPool,
                                      .level = VK_COMMAND_BUFFER_LEVEL_PRIMARY,
                                      .commandBufferCount = 1};
  check(api.vkAllocateCommandBuffers(device.handle, &info, &commands), "allocate GPU commands");
  fence = device.create(api.vkCreateFence, api.vkDestroyFence,
                        {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, cleanup);
}

Slot::Buffer Slot::createBuffer(VkDeviceSize size, VkBufferUsageFlags usage,
                                VkMemoryPropertyFlags required, VkMemoryPropertyFlags preferred) {
  Buffer buffer = {
      device.create(api.vkCreateBuffer, api.vkDestroyBuffer,
                    {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size, .usage = usage},
                    cleanup),
      nullptr};
  VkMemoryRequirements needs;
  api.vkGetBufferMemoryRequirements(device.handle, buffer.handle, &needs);
  VkDeviceMemory memory = device.create(
      api.vkAllocateMemory, api.vkFreeMemory,
      {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
       .allocationSize = needs.size,
       .memoryTypeIndex = device.memoryType(needs.memoryTypeBits, required, preferred)},
      cleanup);
  check(api.vkBindBufferMemory(device.handle, buffer.handle, memory, 0), "bind GPU memory");
  if (required & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT)
    check(api.vkMapMemory(device.handle, memory, 0, size, 0, &buffer.mapped), "map GPU memory");
  return buffer;
}

void Slot::bindArguments() {
  VkDescriptorPoolSize poolSize = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, bindingCount};
  VkDescriptorPool pool = device.create(api.vkCreateDescriptorPool, api.vkDestroyDescriptorPool,
                                        {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO,
                                         .maxSets = 1,
                                         .poolSizeCount = 1,
                                         .pPoolSizes = &poolSize},
                                        cleanup);
  VkDescriptorSetAllocateInfo info = {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
                                      .descriptorPool = pool,
                                      .descriptorSetCount = 1,
                                      .pSetLayouts = &device.setLayout};
  check(api.vkAllocateDescriptorSets(device.handle, &info, &arguments), "bind GPU buffers");

  std::array<VkDescriptorBufferInfo, bindingCount> ranges = {
      {{input.handle, bytesOffset, VK_WHOLE_SIZE},
       {output.handle, 0, VK_WHOLE_SIZE},
       {input.handle, sizeOffset, sizeof(uint32_t)},
       {input.handle, countOffset, sizeof(uint32_t)}}};
  for (uint32_t binding = 0; binding < bindingCount; ++binding) {
    VkWriteDescriptorSet write = {.sType = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                  .dstSet = arguments,
                                  .dstBinding = binding,
                                  .descriptorCount = 1,
                                  .descriptorType = VK_DESCRIPTOR_TYPE_STORAGE_BUFFER,
                                  .pBufferInfo = &ranges[binding]};
    api.vkUpdateDescriptorSets(device.handle, 1, &write, 0, nullptr);
  }
}

void Slot::barrier(const Buffer &buffer, VkPipelineStageFlags writer, VkAccessFlags write,
                   VkPipelineStageFlags reader, VkAccessFlags read) {
  VkBufferMemoryBarrier info = {.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                .srcAccessMask = write,
                                .dstAccessMask = read,
                                .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                .buffer = buffer.handle,
                                .size = VK_WHOLE_SIZE};
  api.vkCmdPipelineBarrier(commands, writer, reader, 0, 0, nullptr, 1, &info, 0, nullptr);
}

void Slot::record(const Launch &launch) {
  constexpr VkPipelineStageFlags transfer = VK_PIPELINE_STAGE_TRANSFER_BIT;
  constexpr VkPipelineStageFlags compute = VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT;
  VkCommandBufferBeginInfo begin = {.sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                    .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  check(api.vkResetCommandPool(device.handle, commandPool, 0), "reset GPU commands");
  check(api.vkBeginCommandBuffer(commands, &begin), "record GPU commands");

  VkBufferCopy up = {.size = bytesOffset + launch.input.size()};
  api.vkCmdCopyBuffer(commands, upload.handle, input.handle, 1, &up);
  barrier(input, transfer, VK_ACCESS_TRANSFER_WRITE_BIT, compute, VK_ACCESS_SHADER_READ_BIT);

  api.vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, device.pipeline(launch.kernel));
  api.vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, device.pipelineLayout, 0, 1,
                              &arguments, 0, nullptr);
  api.vkCmdDispatch(commands, launch.groups, 1, 1);
  barrier(output, compute, VK_ACCESS_SHADER_WRITE_BIT, transfer, VK_ACCESS_TRANSFER_READ_BIT);

  VkBufferCopy down = {.size = launch.outputWords * sizeof(uint32_t)};
  api.vkCmdCopyBuffer(commands, output.handle, download.handle, 1, &down);
  barrier(download, transfer, VK_ACCESS_TRANSFER_WRITE_BIT, VK_PIPELINE_STAGE_HOST_BIT,
          VK_ACCESS_HOST_READ_BIT);
  check(api.vkEndCommandBuffer(commands), "record GPU commands");
}

void Slot::start(const Launch &launch) {
  auto *staged = static_cast<uint8_t *>(upload.mapped);
  auto size = static_cast<uint32_t>(launch.input.size());
  std::memcpy(staged + sizeOffset, &size, sizeof size);
  std::memcpy(staged + countOffset, &launch.count, sizeof launch.count);
  std::memcpy(staged + bytesOffset, launch.input.data(), size);
  outputWords = launch.outputWords;
  record(launch);
  check(api.vkResetFences(device.handle, 1, &fence), "reset a GPU fence");
  device.submit(commands, fence);
}

std::span<const uint32_t> Slot::wait() {
  check(api.vkWaitForFences(device.handle, 1, &fence, VK_TRUE, UINT64_MAX),
        "finish a batch on " + device.name);
  return {static_cast<const uint32_t *>(download.mapped), outputWords};
}

} // namespace fillz::vulkan
