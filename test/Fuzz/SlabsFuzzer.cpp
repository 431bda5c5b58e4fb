// Reads the input as a `.fz` file of version 2, with its checksums repaired. Reading it from start
// to end and slab by slab through its index must agree on whether it is sound and what it holds.

#include "Container/Slabs.h"
#include "Fillz/Support/Error.h"
#include "Support/Samples.h"

#include <cstdlib>

using namespace fillz::codec;

using Slabs = std::vector<std::pair<uint64_t, std::vector<Bytes>>>;

static std::optional<Slabs> collect(const std::function<void(const SlabAllocator &)> &read) {
  constexpr uint64_t largestBuffer = 1 << 16, mostBuffers = 64;
  Slabs slabs;
  auto allocate = [&](ByteView, std::optional<uint64_t> thickness,
                      std::span<const uint64_t> sizes) {
    std::vector<Bytes> &buffers = slabs.emplace_back(*thickness, 0).second;
    SlabDestination destination{.finish = [] {}};
    for (uint64_t size : sizes) {
      if (size > largestBuffer || sizes.size() > mostBuffers)
        throw fillz::Error(fillz::ErrorKind::Value, "too large");
      destination.buffers.emplace_back(buffers.emplace_back(size));
    }
    return destination;
  };
  if (samples::errorOf([&] { read(allocate); }) != "no error")
    return std::nullopt;
  return slabs;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  Bytes file(data, data + size);
  if (!SlabIndex::isIn(file))
    return -1;
  samples::reseal(file);
  auto inOrder = [&](const SlabAllocator &allocate) {
    readSlabs(memorySource(file), allocate, /*mayBlock=*/false, {.threads = 1});
  };
  auto byIndex = [&](const SlabAllocator &allocate) {
    auto sourceAt = [&](uint64_t offset) {
      return memorySource(ByteView(file).subspan(std::min<uint64_t>(offset, size)));
    };
    SlabIndex index(sourceAt, size);
    for (size_t slab = 0; slab + 1 < index.places().size(); ++slab)
      index.read(slab, slab + 1, allocate);
  };
  if (collect(inOrder) != collect(byIndex))
    std::abort();
  return 0;
}
