#ifndef FILLZ_CODEC_DEDUPEOBJ_H
#define FILLZ_CODEC_DEDUPEOBJ_H

#include "Fillz/Codec/Codec.h"

namespace fillz::codec {

/// The same mesh in other bytes: drops each `v`, `vt` and `vn` statement of a whole OBJ file that
/// repeats an earlier one, and relabels the elements that name it. Throws `Error`, naming the line,
/// for a bad index and for a statement whose meaning the relabelling might change.
Bytes dedupeObj(ByteView text);

} // namespace fillz::codec

#endif // FILLZ_CODEC_DEDUPEOBJ_H
