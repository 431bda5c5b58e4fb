#ifndef FILLZ_LIB_CODEC_AUTO_H
#define FILLZ_LIB_CODEC_AUTO_H

#include "Fillz/Codec/Codec.h"

namespace fillz::codec {

/// Encodes `input` with `codec`, or for `auto` with the best of the fitting codecs, and returns the
/// one used. Returns `Plain`, with `output` unspecified, if the input did not shrink.
CodecId encodeIfSmaller(const Codec &codec, ByteView input, const Options &options, Bytes &output);

/// The codec that a stored id names. Throws `Error` if this build lacks it.
const Codec &storedCodec(CodecId id);

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_AUTO_H
