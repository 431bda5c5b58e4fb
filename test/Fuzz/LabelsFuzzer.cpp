// Decodes the input as a block of the labels codec, and round-trips the rows that it gives. Then
// round-trips the input as an image.

#include "Fillz/Support/Error.h"
#include "Labels/Labels.h"

#include <algorithm>
#include <cstdlib>

using namespace fillz::codec;

constexpr size_t limit = 1 << 18;

static void roundTrip(const RunLayout &layout, ByteView rows, size_t rowCount) {
  size_t endsAt = (rowCount + 1) * layout.posBytes;
  size_t endsSize = (rows.size() - endsAt) / (layout.endBytes + layout.idBytes) * layout.endBytes;
  std::array buffers{rows.first(endsAt), rows.subspan(endsAt, endsSize),
                     rows.subspan(endsAt + endsSize)};
  Bytes block, decoded;
  labels::encode(layout, buffers, block);
  labels::decode(block, rows.size(), decoded);
  if (!std::ranges::equal(decoded, rows))
    std::abort();
}

static void tryAsBlock(ByteView input) {
  Bytes rows;
  try {
    labels::decode(input, limit, rows);
  } catch (const fillz::Error &error) {
    if (error.kind() != fillz::ErrorKind::Value)
      throw;
    return;
  }
  if (rows.size() > limit)
    std::abort();
  ByteReader header("labels", input.subspan(3));
  uint64_t rowCount = header.varint(), rowsPerPlane = header.varint(), extent = header.varint();
  roundTrip({extent, rowsPerPlane, input[0], input[1], input[2]}, rows, rowCount);
}

static void tryAsImage(uint8_t width, uint8_t rowsPerPlane, ByteView pixels) {
  size_t rowCount = pixels.size() / width;
  Bytes rows((rowCount + 1) * sizeof(uint32_t), 0), ends, ids;
  for (size_t row = 0; row < rowCount; ++row) {
    ByteView own = pixels.subspan(row * width, width);
    for (size_t end = 1; end <= width; ++end) {
      // Neighbouring runs may have one id.
      if (end == width || own[end] != own[end - 1]) {
        ends.push_back(end);
        ids.push_back(own[end - 1] / 2);
      }
    }
    store<uint32_t>(&rows[(row + 1) * sizeof(uint32_t)], ends.size());
  }
  append(rows, ends);
  append(rows, ids);
  if (rowCount > 0)
    roundTrip({width, rowsPerPlane, sizeof(uint32_t), 1, 1}, rows, rowCount);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  ByteView input(data, size);
  tryAsBlock(input);
  if (size > 2 && data[0] != 0 && data[1] != 0)
    tryAsImage(data[0], data[1], input.subspan(2));
  return 0;
}
