#include "Fillz/Codec/SparseColumn.h"

#include "Fillz/Support/Error.h"
#include "Rle/Tokens.h"

#include <algorithm>

namespace fillz::codec {

using namespace rle;

SparseColumn::SparseColumn(const Codec &codec, Bytes block)
    : encoded(std::move(block)), countSize(codec.id == CodecId::Rle1 ? 1 : 2), pages{{0, 0}} {
  if (codec.id != CodecId::Rle1 && codec.id != CodecId::Rle2)
    throw Error(ErrorKind::Value,
                "a sparse column is coded with rle1 or rle2, not " + std::string(codec.name));
  uint64_t position = 0, filledFields = 0;
  Tokens(encoded, countSize).forEach(0, [&](ByteView text, size_t run, size_t next) {
    uint64_t page = position / pageSize;
    position += text.size() + run;
    filledFields += !text.empty();
    fields += run;
    if (run != 0 && position / pageSize != page)
      pages.push_back({fields - 1, next});
    return true;
  });
  emptyFields = fields - filledFields;
}

ByteView SparseColumn::field(uint64_t index) const {
  if (index >= fields)
    throw Error(ErrorKind::Index, "field " + std::to_string(index) +
                                      " is out of range for a column of " + std::to_string(fields));
  const Page &page = *(std::ranges::upper_bound(pages, index, {}, &Page::firstField) - 1);
  uint64_t current = page.firstField;
  ByteView found;
  Tokens(encoded, countSize).forEach(page.offset, [&](ByteView text, size_t run, size_t) {
    if (current == index)
      found = text;
    current += run;
    return current <= index;
  });
  return found;
}

uint8_t SparseColumn::delimiter() const { return Tokens(encoded, countSize).delimiter; }

} // namespace fillz::codec
