#include "Slabs.h"

#include "Storage.h"

#include <algorithm>

namespace fillz {

/// Gives `visit` the number of each level, the level and its cut. Returns the values' positions.
template <typename Visitor>
static Positions descend(const Tensor &tensor, uint64_t begin, uint64_t end, Visitor visit) {
  Positions fibers{0, 1};
  for (unsigned number = 0; number < tensor.rank(); ++number) {
    StoredLevel level = StoredLevel::of(tensor.format(), number, tensor.shape(), tensor.buffers());
    auto find = [&](uint64_t fiber, uint64_t coordinate) {
      return level.format.storage->find(level, Positions::at(fiber), coordinate);
    };
    LevelCut cut{fibers, {0, 0}, number == 0 ? begin : 0, number == 0 ? end : level.extent};
    if (fibers.begin != fibers.end)
      cut.children = {find(fibers.begin, cut.begin).begin, find(fibers.end - 1, cut.end - 1).end};
    visit(number, level, cut);
    fibers = cut.children;
  }
  return fibers;
}

bool canBeCut(const Tensor &tensor) {
  bool tilesFirstLevel =
      tensor.rank() == 1 && tensor.fill().size() > byteSize(tensor.elementType());
  return tensor.rank() > 0 && elementCount(tensor.shape()) > 0 && !tilesFirstLevel &&
         std::ranges::all_of(tensor.format().levels(), [](LevelType type) {
           return formatOf(type).storage->cut && formatOf(type).storage->join;
         });
}

static uint64_t roughBytes(const Tensor &tensor, int64_t begin, int64_t end) {
  uint64_t bytes = 0;
  Positions values =
      descend(tensor, begin, end, [&](unsigned, const StoredLevel &level, const LevelCut &cut) {
        uint64_t fibers = cut.fibers.end - cut.fibers.begin;
        if (level.format.storesCoordinates())
          bytes +=
              fibers * level.posBytes + (cut.children.end - cut.children.begin) * level.crdBytes;
        else if (!level.buffers.empty())
          bytes += fibers * (cut.end - cut.begin) / 8;
      });
  return bytes + (values.end - values.begin) * byteSize(tensor.elementType());
}

int64_t findSlabEnd(const Tensor &tensor, int64_t begin, size_t bytes) {
  int64_t fits = begin + 1, most = thicknessOf(tensor);
  uint64_t allowed = roughBytes(tensor, begin, fits) + bytes;
  while (fits < most) {
    int64_t middle = most - (most - fits) / 2;
    if (roughBytes(tensor, begin, middle) <= allowed)
      fits = middle;
    else
      most = middle - 1;
  }
  return fits;
}

Tensor cutSlab(const Tensor &tensor, int64_t begin, int64_t end) {
  const Format &format = tensor.format();
  FillzTensor *storage = FillzTensor::create(format.rank(), format.bufferCount());
  Tensor slab = Tensor::fromKernel(tensor.elementType(), format, storage);
  std::ranges::copy(tensor.shape(), storage->shape().begin());
  storage->shape()[format.dimension(0)] = end - begin;
  Positions values = descend(
      tensor, begin, end, [&](unsigned number, const StoredLevel &level, const LevelCut &cut) {
        level.format.storage->cut(
            level, cut,
            storage->buffers().subspan(format.firstBufferOf(number), level.buffers.size()));
      });
  size_t size = byteSize(tensor.elementType());
  storage->buffers()[format.valuesIndex()] = Buffer::borrow(
      tensor.values().data() + values.begin * size, (values.end - values.begin) * size);
  if (format.hasFill())
    storage->buffers().back() = tensor.fill();
  return slab;
}

} // namespace fillz
