#include "Mode.h"

#include "Codecs.h"
#include "Fillz/Codec/Accelerator.h"
#include "Fillz/Support/Error.h"
#include "Isa.h"
#include "Pipeline.h"

namespace fillz::codec {
namespace mode {
namespace {

/// The bytes that a kernel takes between two checks for an interruption.
constexpr size_t pieceSize = size_t{1} << 22;

const Kernels &bestKernels() {
#ifdef __x86_64__
  if (activeIsa() == Isa::Vbmi2)
    return vbmi2Kernels;
  if (activeIsa() >= Isa::Avx2)
    return avx2Kernels;
#endif
  return portableKernels;
}

/// Decodes the final bytes of a stream, where a kernel's wide loads would overrun the input.
void decodeEnd(ByteView input, size_t limit, Bytes &output) {
  while (!input.empty()) {
    uint8_t padded[maxReach] = {};
    std::memcpy(padded, input.data(), std::min(input.size(), maxReach));
    if (padded[0] > tailTag)
      throwCorrupt("mode", "no block has the tag " + std::to_string(padded[0]));
    bool isTail = padded[0] == tailTag;
    size_t size = isTail ? 2 + padded[1] : encodedSize(padded);
    if (size > input.size())
      throwCorrupt("mode", "the stream ends inside a block");
    if (isTail && (padded[1] == 0 || padded[1] >= blockSize || size < input.size()))
      throwCorrupt("mode", "a short block must come last and hold 1 to 127 bytes");
    uint8_t block[blockSize];
    const uint8_t *in = padded;
    bestKernels().decode(in, in + 1, 1, block);
    ByteView decoded = isTail ? input.subspan(2) : block;
    if (decoded.size() > limit - output.size())
      throwOverLimit(limit);
    append(output, decoded);
    input = input.subspan(size);
  }
}

void decode(ByteView input, size_t limit, Bytes &output) {
  output.clear();
  const uint8_t *in = input.data();
  const uint8_t *stop = in + input.size() - std::min(input.size(), maxReach);
  for (bool filled = true; filled && in < stop;) {
    checkInterruption();
    size_t size = output.size();
    if (output.capacity() - size < blockSize || size == 0)
      reserveInPieces(output, std::min(limit, std::max(2 * size, input.size() + input.size() / 2)));
    size_t room = std::min(std::min(output.capacity(), limit) - size, pieceSize) / blockSize;
    output.resize(size + room * blockSize);
    size_t count = bestKernels().decode(in, stop, room, output.data() + size);
    output.resize(size + count * blockSize);
    filled = count == room && room > 0;
  }
  decodeEnd(input.subspan(in - input.data()), limit, output);
}

/// Joins the blocks that a device left in slots of equal size.
uint8_t *joinSlots(std::span<const uint32_t> slots, ByteView blocks, uint8_t *out) {
  const char *faulty = "the GPU encoded a block wrongly";
  uint8_t *begin = out;
  for (; !slots.empty(); slots = slots.subspan(kernels::wordsPerModeBlock)) {
    if (slots[0] > packedSize(plainTag))
      throw Error(ErrorKind::OS, faulty);
    std::memcpy(out, &slots[1], slots[0]);
    out += slots[0];
  }
  // A bare stream has no checksum, so a faulty device must be caught here.
  Bytes decoded;
  decoded.reserve(blocks.size());
  try {
    decode({begin, out}, blocks.size(), decoded);
  } catch (const Error &error) {
    if (error.kind() != ErrorKind::Value)
      throw;
    throw Error(ErrorKind::OS, faulty);
  }
  if (!std::ranges::equal(decoded, blocks))
    throw Error(ErrorKind::OS, faulty);
  return out;
}

uint8_t *encodeOn(Accelerator &device, ByteView blocks, uint8_t *out) {
  struct Batch {
    ByteView blocks;
    std::unique_ptr<Accelerator::Job> job;
  };
  runPipeline<Batch>(
      1,
      [&](Batch &batch) {
        batch.blocks = blocks.first(std::min(blocks.size(), Accelerator::maxInput));
        blocks = blocks.subspan(batch.blocks.size());
        return !batch.blocks.empty();
      },
      [&](Batch &batch) { batch.job = device.encodeModeBlocks(batch.blocks); },
      [&](Batch &batch) {
        out = joinSlots(batch.job->wait(), batch.blocks, out);
        batch.job.reset();
      },
      device.depth());
  return out;
}

void encode(ByteView input, const Options &options, Bytes &output) {
  size_t count = input.size() / blockSize;
  output.clear();
  output.resize(count * packedSize(plainTag) + maxReach);
  uint8_t *end = output.data();
  auto encodePiece = [&](size_t first, size_t last) {
    end = bestKernels().encode(input.data() + first * blockSize, last - first, end);
  };
  if (options.accelerator)
    end = encodeOn(*options.accelerator, input.first(count * blockSize), end);
  else
    forEachPiece(count, encodePiece, pieceSize / blockSize);
  output.resize(end - output.data());
  if (ByteView tail = input.subspan(count * blockSize); !tail.empty()) {
    output.insert(output.end(), {tailTag, static_cast<uint8_t>(tail.size())});
    append(output, tail);
  }
}

} // namespace
} // namespace mode

const Codec modeCodec = {
    .name = "mode", .id = CodecId::Mode, .encode = mode::encode, .decode = mode::decode};

} // namespace fillz::codec
