#ifndef FILLZ_LIB_IO_SMALLPNG_H
#define FILLZ_LIB_IO_SMALLPNG_H

#include "Fillz/Runtime/Tensor.h"
#include "Input.h"

namespace fillz::io {

/// Reads a flawless PNG of the usual kind in one piece: 8 bits a sample, not interlaced, and small
/// enough to need no check for an interruption. libdeflate inflates the long runs of a label map
/// about ten times as fast as the zlib within libpng does.
///
/// Any other file gives no tensor and stays unread, so that libpng alone judges what is damaged.
Tensor readSmallPng(Input &input);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_SMALLPNG_H
