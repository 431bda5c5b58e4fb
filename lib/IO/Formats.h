#ifndef FILLZ_LIB_IO_FORMATS_H
#define FILLZ_LIB_IO_FORMATS_H

// The kinds of tensor file. Their errors give the cause alone; TensorFile.cpp adds the file's name.

#include "Fillz/Codec/Container.h"
#include "Fillz/Runtime/Tensor.h"
#include "Fillz/Support/Error.h"

#include <bit>

namespace fillz::io {

static_assert(std::endian::native == std::endian::little, "files hold buffers as memory does");

using codec::ByteView;
using codec::Sink;

struct FileKind {
  std::string_view extension;
  /// Whether the content announces this kind. Null for a kind with no signature.
  bool (*recognizes)(ByteView content);
  Tensor (*read)(const Buffer &content);
  /// The format that `write` needs. Throws if the shape or the element type cannot be held.
  FormatChoice (*formatFor)(const Tensor &tensor);
  void (*write)(const Sink &sink, const Tensor &tensor, std::string_view codec);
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

/// `part` of `content` as a buffer: shared if it is most of the content, else copied.
Buffer keep(const Buffer &content, ByteView part);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_FORMATS_H
