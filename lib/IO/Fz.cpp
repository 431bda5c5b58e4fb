// A tensor in the .fz container. docs/files.md specifies the metadata.

#include "Formats.h"

namespace fillz::io {
namespace {

constexpr uint8_t metadataVersion = 1;

struct Preamble {
  uint8_t version, elementType, rank, posWidth, crdWidth;
};

/// Each dimension adds a level type, an entry of the order and an extent.
constexpr size_t bytesPerDimension = 2 + sizeof(int64_t);

struct Description {
  ElementType type{};
  Format format;
  std::vector<int64_t> shape;
};

Description parseMetadata(ByteView metadata) {
  if (!metadata.empty() && metadata[0] != metadataVersion)
    refuse("the tensor is of version " + std::to_string(metadata[0]) +
           ", but this release of Fillz reads version " + std::to_string(metadataVersion));
  Preamble preamble{};
  if (metadata.size() >= sizeof preamble)
    std::memcpy(&preamble, metadata.data(), sizeof preamble);
  size_t rank = preamble.rank;
  if (metadata.size() != sizeof preamble + rank * bytesPerDimension)
    refuse("the tensor's metadata has the wrong size");
  if (preamble.elementType >= elementTypeCount)
    refuse("the element type " + std::to_string(preamble.elementType) + " is unknown");

  ByteView dimensions = metadata.subspan(sizeof preamble);
  std::vector<LevelType> levels(rank);
  std::vector<unsigned> order(rank);
  std::vector<int64_t> shape(rank);
  for (size_t i = 0; i < rank; ++i) {
    levels[i] = static_cast<LevelType>(dimensions[i]);
    order[i] = dimensions[rank + i];
    std::memcpy(&shape[i], &dimensions[2 * rank + i * sizeof(int64_t)], sizeof(int64_t));
  }
  return {static_cast<ElementType>(preamble.elementType),
          Format(levels, order, preamble.posWidth, preamble.crdWidth), shape};
}

Tensor read(Input &input, Warnings &) {
  Description tensor;
  std::vector<Buffer> buffers;
  auto allocate = [&](ByteView metadata, std::span<const uint64_t> sizes) {
    tensor = parseMetadata(metadata);
    if (sizes.size() != tensor.format.bufferCount())
      refuse("the format '" + tensor.format.str() + "' has " +
             std::to_string(tensor.format.bufferCount()) + " buffers, but the file has " +
             std::to_string(sizes.size()));
    std::vector<std::span<uint8_t>> places;
    places.reserve(sizes.size());
    for (uint64_t size : sizes)
      places.push_back(buffers.emplace_back(Buffer::allocate(1, size)).asMutable<uint8_t>());
    return places;
  };
  codec::readTensor([&](std::span<uint8_t> into) { return input.read(into); }, allocate,
                    /*mayBlock=*/!input.remaining());
  return Tensor::assemble(tensor.type, tensor.format, tensor.shape, std::move(buffers));
}

FormatChoice formatFor(const Tensor &tensor) { return {tensor.format(), tensor.fill()}; }

void write(const Sink &sink, const Tensor &tensor, std::string_view codecName) {
  const Format &format = tensor.format();
  std::vector<uint8_t> metadata{metadataVersion, static_cast<uint8_t>(tensor.elementType()),
                                static_cast<uint8_t>(format.rank()),
                                static_cast<uint8_t>(format.posWidth()),
                                static_cast<uint8_t>(format.crdWidth())};
  for (LevelType level : format.levels())
    metadata.push_back(static_cast<uint8_t>(level));
  for (unsigned level = 0; level < format.rank(); ++level)
    metadata.push_back(format.dimension(level));
  for (std::byte byte : std::as_bytes(tensor.shape()))
    metadata.push_back(static_cast<uint8_t>(byte));

  std::vector<ByteView> buffers;
  for (const Buffer &buffer : tensor.buffers())
    buffers.push_back(buffer.as<uint8_t>());
  codec::writeTensor(sink, metadata, buffers, codec::getCodec(codecName));
}

} // namespace

const FileKind fzFile{".fz", codec::isContainer, read, formatFor, write};

} // namespace fillz::io
