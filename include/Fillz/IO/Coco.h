#ifndef FILLZ_IO_COCO_H
#define FILLZ_IO_COCO_H

// COCO's run-length masks. Counts alternate between zeros and ones, start with zeros, and walk the
// mask column by column.

#include "Fillz/Runtime/Tensor.h"

#include <string>
#include <variant>

namespace fillz::io {

/// A stack of masks as runs of equal columns, so that an empty margin is one entry.
constexpr const char *cocoFormat = "dense,rle,rle@0,2,1";

/// COCO's string, or the counts themselves.
using CocoCounts = std::variant<std::string, std::vector<int64_t>>;

/// Two `Bool` tensors: of shape (masks, height, width) in `cocoFormat`, and of shape (masks, width
/// × height) with the counts as its runs. Throws a `Value` error that names the mask unless its
/// counts add up to height × width.
std::pair<Tensor, Tensor> fromCoco(const std::vector<CocoCounts> &masks, int64_t height,
                                   int64_t width);

/// The string of each mask of such a tensor.
std::vector<std::string> toCoco(const Tensor &masks);

} // namespace fillz::io

#endif // FILLZ_IO_COCO_H
