#ifndef FILLZ_LIB_CODEC_OBJ_MODELS_H
#define FILLZ_LIB_CODEC_OBJ_MODELS_H

#include "Obj/Document.h"

namespace fillz::codec::obj {

void encodeIndices(const Document &document, Attribute attribute, Bytes &output);

/// Fills `document.indices[attribute]`. Needs the faces, and the positions' indices before others.
void decodeIndices(ByteReader &reader, Attribute attribute, Document &document);

/// Appends the text of odd numbers to `oddities`, a space after each.
void encodeTable(const Document &document, Attribute attribute, Bytes &oddities, Bytes &output);

/// Fills `document.tables[attribute]`. Needs its widths and its indices.
void decodeTable(ByteReader &reader, std::string_view &oddities, Attribute attribute,
                 Document &document);

/// Calls `visit(start, count)` for each face's place in `document.indices[attribute]`.
template <typename Visitor>
void forEachFace(const Document &document, Attribute attribute, Visitor visit) {
  size_t start = 0;
  for (uint32_t pattern : document.faces) {
    const LineShape &shape = document.patterns[pattern].shape;
    if (!shape.has[attribute])
      continue;
    visit(start, size_t{shape.cornerCount});
    start += shape.cornerCount;
  }
}

} // namespace fillz::codec::obj

#endif // FILLZ_LIB_CODEC_OBJ_MODELS_H
