#ifndef FILLZ_CODEC_SPARSECOLUMN_H
#define FILLZ_CODEC_SPARSECOLUMN_H

#include "Fillz/Codec/Codec.h"

namespace fillz::codec {

/// A column of delimited fields that is queried while it stays run-length coded. Delimiters
/// separate fields, so n of them make n + 1 fields.
class SparseColumn {
public:
  /// Takes an untrusted raw block of `rle1` or `rle2`, and indexes it in one pass over its runs.
  SparseColumn(const Codec &codec, Bytes block);

  uint64_t fieldCount() const { return fields; }
  uint64_t emptyCount() const { return emptyFields; }

  /// Walks the one page in which the field starts. The result points into `block()`.
  ByteView field(uint64_t index) const;

  uint8_t delimiter() const;
  ByteView block() const { return encoded; }

  /// The bytes held by the block and its index.
  size_t memorySize() const { return encoded.size() + pages.size() * sizeof(Page); }

private:
  /// The first field that starts in a page, and where its tokens are.
  struct Page {
    uint64_t firstField;
    size_t offset;
  };

  Bytes encoded;
  unsigned countSize;
  std::vector<Page> pages;
  uint64_t fields = 1;
  uint64_t emptyFields = 0;
};

} // namespace fillz::codec

#endif // FILLZ_CODEC_SPARSECOLUMN_H
