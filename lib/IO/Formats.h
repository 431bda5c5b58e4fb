#ifndef FILLZ_LIB_IO_FORMATS_H
#define FILLZ_LIB_IO_FORMATS_H

// The kinds of tensor file. Their errors give the cause alone; Files.cpp adds the file's name.

#include "Fillz/IO/Warnings.h"
#include "Fillz/Runtime/Tensor.h"
#include "Fillz/Support/Interruption.h"
#include "Input.h"

#include <bit>

namespace fillz::io {

static_assert(std::endian::native == std::endian::little, "files hold buffers as memory does");

/// How many of a file's first bytes are looked at to tell its kind.
constexpr size_t signatureSize = 4096;

struct FileKind {
  std::string_view extension;
  /// Whether the first bytes announce this kind. Null for a kind with no signature.
  bool (*recognizes)(ByteView prefix);
  Tensor (*read)(Input &input, Warnings &warnings);
  /// The format that `write` needs. Throws if the shape or the element type cannot be held.
  FormatChoice (*formatFor)(const Tensor &tensor);
  void (*write)(const Sink &sink, const Tensor &tensor, std::string_view codec);
  /// The least that `write` would write. Null for a kind that never expands a tensor.
  double (*leastBytes)(const Tensor &tensor);
};

extern const FileKind fzFile, pngFile, npyFile, matrixMarketFile, frosttFile;

[[noreturn]] inline void refuse(const std::string &cause) { throw Error(ErrorKind::Value, cause); }

inline ByteView bytesOf(std::string_view text) {
  return {reinterpret_cast<const uint8_t *>(text.data()), text.size()};
}

inline std::string_view textOf(ByteView bytes) {
  return {reinterpret_cast<const char *>(bytes.data()), bytes.size()};
}

/// A short, printable quotation of a file's bytes for a message.
std::string quote(std::string_view text);

std::string lowerCase(std::string_view text);

/// Such as "a JPEG image", for the first bytes of a well-known binary file; else empty.
std::string_view describeBinary(ByteView prefix);

/// Grows a buffer that is to hold `claimed` bytes in the end to at least `needed`. Memory then
/// follows the data that has arrived, and not what a header claims.
void growTowards(Buffer &buffer, size_t needed, size_t claimed);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_FORMATS_H
