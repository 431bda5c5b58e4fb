// COCO's masks as tensors, for callers that need no `MaskList` of their own.

#include "Fillz/IO/Coco.h"

namespace fillz::io {

Tensor readCoco(const std::vector<CocoCounts> &masks, int64_t height, int64_t width) {
  MaskList list;
  for (const CocoCounts &counts : masks) {
    if (const auto *text = std::get_if<std::string>(&counts))
      list.addString(*text, {height, width});
    else
      list.addCounts(std::get<std::vector<int64_t>>(counts), {height, width});
  }
  return list.toRows();
}

Tensor cutIntoColumns(const Tensor &rows, int64_t height, int64_t width) {
  MaskList list;
  list.addRows(rows, {height, width});
  return list.toColumns({height, width}, /*isStack=*/rows.rank() == 2);
}

Tensor joinColumns(const Tensor &stack) {
  MaskList list;
  list.addColumns(stack);
  return list.toRows();
}

std::pair<Tensor, Tensor> fromCoco(const std::vector<CocoCounts> &masks, int64_t height,
                                   int64_t width) {
  Tensor rows = readCoco(masks, height, width);
  return {cutIntoColumns(rows, height, width), rows};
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
