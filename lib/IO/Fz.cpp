#include "Fz.h"

#include "Fillz/Runtime/Context.h"

namespace fillz::io {
namespace {

constexpr uint8_t metadataVersion = 1;

struct Preamble {
  uint8_t version, elementType, rank, posWidth, crdWidth;
};

/// Each dimension adds a level type, an entry of the order and an extent.
constexpr size_t bytesPerDimension = 2 + sizeof(int64_t);

/// A slab this large decodes in about a millisecond, yet is far larger than its codecs' tables.
constexpr size_t slabBytes = size_t{1} << 19;

codec::Slab slabOf(const Tensor &tensor) {
  codec::Slab slab{.thickness = static_cast<uint64_t>(thicknessOf(tensor)),
                   .owner = std::make_shared<Tensor>(tensor)};
  for (const Buffer &buffer : tensor.buffers())
    slab.buffers.push_back(buffer.as<uint8_t>());
  const Format &format = tensor.format();
  auto extentOf = [&](unsigned level) -> uint64_t {
    return tensor.shape()[format.dimension(level)];
  };
  unsigned rank = format.rank();
  if (size_t size = byteSize(tensor.elementType());
      format.isRowsOfRuns() && tensor.storedCount() > 0 && size <= sizeof(uint64_t))
    slab.runs = {.extent = extentOf(rank - 1),
                 .rowsPerPlane = rank > 1 ? extentOf(rank - 2) : 1,
                 .posBytes = static_cast<uint8_t>(format.posWidth() / 8),
                 .endBytes = static_cast<uint8_t>(format.crdWidth() / 8),
                 .idBytes = static_cast<uint8_t>(size)};
  return slab;
}

void addInSlabs(codec::SlabWriter &writer, const Tensor &tensor) {
  int64_t begin = 0;
  bool isDone = false, isCut = canBeCut(tensor);
  auto next = [&]() -> std::optional<codec::Slab> {
    if (isDone)
      return std::nullopt;
    int64_t end = isCut ? findSlabEnd(tensor, begin, slabBytes) : thicknessOf(tensor);
    isDone = end == thicknessOf(tensor);
    return slabOf(isCut ? cutSlab(tensor, std::exchange(begin, end), end) : tensor);
  };
  writer.add(next, tensor.storedBytes());
}

Tensor read(Input &input, Warnings &) {
  // Starting threads would take longer than reading so small a file usually does.
  constexpr uint64_t smallFile = 1 << 15;
  bool isSmall = codec::SlabIndex::isIn(input.peek(signatureSize)) &&
                 input.remaining().value_or(smallFile) < smallFile;
  return joinSlabs([&](const codec::SlabAllocator &allocate) {
    codec::readSlabs([&](std::span<uint8_t> into) { return input.read(into); }, allocate,
                     /*mayBlock=*/!input.remaining(), {.threads = isSmall ? 1 : defaultThreads()});
  });
}

FormatChoice formatFor(const Tensor &tensor) { return {tensor.format(), tensor.fill()}; }

void write(const Sink &sink, const Tensor &tensor, std::string_view codecName) {
  Tensor unwritten = tensor;
  writeSlabs(sink, tensor.shape(), [&] { return std::exchange(unwritten, {}); }, codecName);
}

} // namespace

const FileKind fzFile{".fz", codec::isContainer, read, formatFor, write};

void refuseThickness(Shape shape) {
  refuse("the slabs do not add up to the shape " + shapeString(shape));
}

Description Description::of(const Tensor &tensor) {
  return {tensor.elementType(), tensor.format(), {tensor.shape().begin(), tensor.shape().end()}};
}

Description Description::parse(ByteView metadata) {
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
    if (shape[i] < 0)
      refuse("the extent " + std::to_string(shape[i]) + " is negative");
  }
  return {static_cast<ElementType>(preamble.elementType),
          Format(levels, order, preamble.posWidth, preamble.crdWidth), shape};
}

std::vector<uint8_t> Description::metadata() const {
  std::vector<uint8_t> bytes{
      metadataVersion, static_cast<uint8_t>(type), static_cast<uint8_t>(format.rank()),
      static_cast<uint8_t>(format.posWidth()), static_cast<uint8_t>(format.crdWidth())};
  for (LevelType level : format.levels())
    bytes.push_back(static_cast<uint8_t>(level));
  for (unsigned level = 0; level < format.rank(); ++level)
    bytes.push_back(format.dimension(level));
  for (std::byte byte : std::as_bytes(std::span(shape)))
    bytes.push_back(static_cast<uint8_t>(byte));
  return bytes;
}

Description Description::withThickness(int64_t thickness) const {
  Description slab = *this;
  if (!shape.empty())
    slab.shape[format.dimension(0)] = thickness;
  return slab;
}

Tensor joinSlabs(const std::function<void(const codec::SlabAllocator &)> &read,
                 std::optional<int64_t> thickness) {
  Description whole;
  std::optional<SlabJoiner> joiner;
  uint64_t unclaimed = 0;
  read([&](ByteView metadata, std::optional<uint64_t> own, std::span<const uint64_t> sizes) {
    bool isFirst = !joiner;
    if (isFirst) {
      whole = Description::parse(metadata);
      unclaimed = thickness.value_or(whole.thickness());
      joiner.emplace(unclaimed);
    }
    uint64_t claimed = own.value_or(unclaimed);
    if (claimed > unclaimed || (claimed == 0 && (!isFirst || unclaimed != 0)))
      refuseThickness(whole.shape);
    unclaimed -= claimed;
    if (sizes.size() != whole.format.bufferCount())
      refuse("the format '" + whole.format.str() + "' has " +
             std::to_string(whole.format.bufferCount()) + " buffers, but the file has " +
             std::to_string(sizes.size()));

    codec::SlabDestination destination;
    std::vector<Buffer> buffers;
    for (uint64_t size : sizes)
      destination.buffers.push_back(
          buffers.emplace_back(Buffer::allocate(1, size)).asMutable<uint8_t>());
    destination.finish = [&, slab = whole.withThickness(claimed),
                          buffers = std::move(buffers)]() mutable {
      joiner->append(Tensor::assemble(slab.type, slab.format, slab.shape, std::move(buffers)));
    };
    return destination;
  });
  if (!joiner || joiner->missing() != 0)
    refuseThickness(whole.shape);
  return joiner->joined();
}

void writeSlabs(const Sink &sink, Shape shape, const std::function<Tensor()> &next,
                std::string_view codecName) {
  // The `labels` codec needs at least one run.
  bool lacksRuns = codecName == "labels" && elementCount(shape) == 0;
  const codec::Codec &codec = codec::getCodec(lacksRuns ? "plain" : codecName);
  Tensor part = next();
  if (!part || part.rank() != shape.size())
    refuseThickness(shape);
  Description whole{part.elementType(), part.format(), {shape.begin(), shape.end()}};
  Buffer fill = part.fill();
  bool isWhole = Description::of(part) == whole;
  if (!isWhole && whole.format != whole.format.withWidthsFor(shape))
    refuse("the widths of the slabs must be those for the shape " + shapeString(shape));

  codec::SlabWriter writer(sink, whole.metadata(), codec, {.threads = defaultThreads()});
  int64_t missing = whole.thickness();
  for (bool isFirst = true; part; isFirst = false) {
    int64_t thickness = thicknessOf(part);
    if (Description::of(part) != whole.withThickness(thickness) || !part.fill().hasSameBytes(fill))
      refuse("the slabs differ in their element type, format, fill or other extents");
    if (!(isFirst && isWhole) && !SlabJoiner::canJoin(part))
      refuse("a tensor of the format '" + whole.format.str() + "' and the shape " +
             shapeString(part.shape()) + " cannot be one slab of several");
    if (thickness > missing)
      refuseThickness(shape);
    missing -= thickness;
    addInSlabs(writer, part);
    part = {}; // Frees this part before the next is made.
    part = next();
  }
  if (missing != 0)
    refuseThickness(shape);
  writer.finish();
}

void writeWhole(const Sink &sink, const Tensor &tensor, std::string_view codecName) {
  codec::writeTensor(sink, Description::of(tensor).metadata(), slabOf(tensor).buffers,
                     codec::getCodec(codecName), {.threads = defaultThreads()});
}

} // namespace fillz::io
