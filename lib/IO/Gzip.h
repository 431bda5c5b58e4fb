#ifndef FILLZ_LIB_IO_GZIP_H
#define FILLZ_LIB_IO_GZIP_H

#include "Formats.h"

namespace fillz::io {

/// No deflate stream expands by more, which bounds what a header may claim.
constexpr uint64_t maxDeflateRatio = 1032;

bool isGzip(ByteView content);

/// Joins the members of a file that has several, as bgzip writes them. `input` must outlive the
/// result, which fails rather than ends where the file is damaged or cut short.
Source gunzip(Input &input);

/// Passes to `sink` the gzipped form of what `produce` writes.
void gzip(const Sink &sink, const std::function<void(const Sink &)> &produce);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_GZIP_H
