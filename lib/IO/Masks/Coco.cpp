#include "Fillz/IO/Coco.h"

#include "MaskList.h"

namespace fillz::io {

/// A `MaskList` gives its rows wide positions and ends. This gives them the widths for `shape`.
static Tensor narrowed(const Tensor &rows, Shape shape) {
  Format format = Format::runs(shape);
  std::vector<Buffer> buffers;
  for (unsigned index = 0; index < format.valuesIndex(); ++index) {
    const Buffer &wide = rows.buffers()[index];
    size_t wideBytes = rows.format().entryBytes(index, 1), bytes = format.entryBytes(index, 1);
    Buffer &narrow = buffers.emplace_back(Buffer::allocate(wide.size() / wideBytes, bytes));
    for (size_t k = 0; k < wide.size() / wideBytes; ++k)
      narrow.setEntry(k, bytes, wide.entry(k, wideBytes));
  }
  buffers.push_back(rows.values());
  return Tensor::assemble(ElementType::Bool, format, shape, std::move(buffers));
}

std::pair<Tensor, Tensor> fromCoco(const std::vector<CocoCounts> &masks, int64_t height,
                                   int64_t width) {
  MaskList list;
  for (const CocoCounts &counts : masks) {
    if (const auto *text = std::get_if<std::string>(&counts))
      list.addString(*text, {height, width});
    else
      list.addCounts(std::get<std::vector<int64_t>>(counts), {height, width});
  }
  Tensor stack = list.toColumns({height, width}, /*isStack=*/true);
  std::array shape{stack.shape()[0], elementCount(stack.shape().subspan(1))};
  return {stack, narrowed(list.toRows(), shape)};
}

std::vector<std::string> toCoco(const Tensor &masks) {
  MaskList list;
  list.addColumns(masks);
  std::vector<std::string> strings(list.count());
  for (size_t mask = 0; mask < list.count(); ++mask)
    strings[mask] = list.toString(mask);
  return strings;
}

} // namespace fillz::io
