#include "Device.h"

#include "Fillz/Support/Error.h"

#include <algorithm>
#include <array>

namespace fillz::vulkan {

Device::Device(std::shared_ptr<const Instance> instance, const PhysicalDevice &physical)
    : api(std::move(instance)), name(physical.info.name), queueFamily(physical.queueFamily) {
  api->vkGetPhysicalDeviceMemoryProperties(physical.handle, &memory);
  createQueues(physical);
  createPipelines();
}

void Device::createQueues(const PhysicalDevice &physical) {
  constexpr std::array<float, 3> priorities = {0.5, 0.5, 0.5};
  queues.resize(std::min<size_t>(physical.queueCount, priorities.size()));
  VkDeviceQueueCreateInfo queueInfo = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                       .queueFamilyIndex = queueFamily,
                                       .queueCount = static_cast<uint32_t>(queues.size()),
                                       .pQueuePriorities = priorities.data()};
  VkDeviceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                             .queueCreateInfoCount = 1,
                             .pQueueCreateInfos = &queueInfo};
  check(api->vkCreateDevice(physical.handle, &info, nullptr, &handle), "open " + name);
  cleanup.add([this] { api->vkDestroyDevice(handle, nullptr); });
  for (uint32_t i = 0; i < queues.size(); ++i)
    api->vkGetDeviceQueue(handle, queueFamily, i, &queues[i]);
}

void Device::createPipelines() {
  std::array<VkDescriptorSetLayoutBinding, bindingCount> bindings{};
  for (uint32_t i = 0; i < bindingCount; ++i)
    bindings[i] = {i, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  setLayout = create(api->vkCreateDescriptorSetLayout, api->vkDestroyDescriptorSetLayout,
                     {.sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                      .bindingCount = bindingCount,
                      .pBindings = bindings.data()},
                     cleanup);
  pipelineLayout = create(api->vkCreatePipelineLayout, api->vkDestroyPipelineLayout,
                          {.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                           .setLayoutCount = 1,
                           .pSetLayouts = &setLayout},
                          cleanup);

  for (const Shader &shader : shaders()) {
    Cleanup temporaries;
    VkShaderModule module = create(api->vkCreateShaderModule, api->vkDestroyShaderModule,
                                   {.sType = VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                    .codeSize = shader.spirv.size_bytes(),
                                    .pCode = shader.spirv.data()},
                                   temporaries);
    VkComputePipelineCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
        .stage = {.sType = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                  .stage = VK_SHADER_STAGE_COMPUTE_BIT,
                  .module = module,
                  .pName = shader.entryPoint},
        .layout = pipelineLayout};
    VkPipeline compiled;
    check(api->vkCreateComputePipelines(handle, VK_NULL_HANDLE, 1, &info, nullptr, &compiled),
          "compile a kernel for " + name);
    cleanup.add([this, compiled] { api->vkDestroyPipeline(handle, compiled, nullptr); });
    pipelines.push_back(compiled);
  }
}

uint32_t Device::memoryType(uint32_t allowed, VkMemoryPropertyFlags required,
                            VkMemoryPropertyFlags preferred) const {
  for (VkMemoryPropertyFlags wanted : {required | preferred, required})
    for (uint32_t type = 0; type < memory.memoryTypeCount; ++type)
      if ((allowed >> type & 1) && (memory.memoryTypes[type].propertyFlags & wanted) == wanted)
        return type;
  throw Error(ErrorKind::OS, name + " has no memory that the host can share");
}

void Device::submit(VkCommandBuffer commands, VkFence fence) {
  VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                       .commandBufferCount = 1,
                       .pCommandBuffers = &commands};
  std::scoped_lock lock(queueMutex);
  check(api->vkQueueSubmit(queues[submissions++ % queues.size()], 1, &info, fence),
        "send a batch to " + name);
}

} // namespace fillz::vulkan
