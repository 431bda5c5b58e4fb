#ifndef FILLZ_IO_COCO_H
#define FILLZ_IO_COCO_H

// COCO's run-length masks. Counts alternate between zeros and ones, start with zeros, and walk the
// mask column by column.

#include "Fillz/IO/MaskList.h"

#include <string>
#include <variant>

namespace fillz::io {

/// COCO's string, or the counts themselves.
using CocoCounts = std::variant<std::string, std::vector<int64_t>>;

/// A `Bool` tensor of shape (masks, width × height) whose runs are the counts. Throws a `Value`
/// error that names the mask unless its counts add up to height × width.
Tensor readCoco(const std::vector<CocoCounts> &masks, int64_t height, int64_t width);

/// Those rows of runs as a stack of shape (masks, height, width) in `cocoFormat`. A vector of runs
/// gives one mask of shape (height, width).
Tensor cutIntoColumns(const Tensor &rows, int64_t height, int64_t width);
/// Such a stack as rows of runs again.
Tensor joinColumns(const Tensor &stack);

/// The stack, and its rows of runs.
std::pair<Tensor, Tensor> fromCoco(const std::vector<CocoCounts> &masks, int64_t height,
                                   int64_t width);

/// The string of each mask of a stack in `cocoFormat`.
std::vector<std::string> toCoco(const Tensor &masks);

} // namespace fillz::io

#endif // FILLZ_IO_COCO_H
