#ifndef FILLZ_LIB_CODEC_CONTAINER_SLABS_H
#define FILLZ_LIB_CODEC_CONTAINER_SLABS_H

// Version 2 of the `.fz` container: a tensor as slabs that each decode alone, and an index of them.
// To the container, a slab is a list of buffers and a thickness: how many coordinates it covers.

#include "Fillz/Codec/Container.h"

#include <optional>

namespace fillz::codec {

/// Says that a slab's buffers are the positions, the ends and the ids of well-formed rows of runs.
/// There is at least one row, and no row is empty.
struct RunLayout {
  uint64_t extent, rowsPerPlane;
  uint8_t posBytes, endBytes, idBytes;
};

/// The `labels` codec takes a slab in one chunk. A larger slab is stored as `auto` stores bytes.
inline constexpr size_t maxSlabBytesForLabels = size_t{1} << 26;

struct Slab {
  uint64_t thickness = 0;
  std::vector<ByteView> buffers;
  std::optional<RunLayout> runs;
  /// Keeps the buffers alive until they are written.
  std::shared_ptr<const void> owner;
};

/// Writes slab after slab, and holds only the few that its threads are encoding.
class SlabWriter {
public:
  /// `sink` must outlive the writer. The container does not interpret `metadata`.
  SlabWriter(const Sink &sink, ByteView metadata, const Codec &codec, const Options &options = {});
  ~SlabWriter();

  /// Adds the slabs that `next` gives, until it gives none. Any thread may call `next`.
  void add(const std::function<std::optional<Slab>()> &next, size_t expectedBytes);
  /// Writes the index.
  void finish();

private:
  struct State;
  std::unique_ptr<State> state;
};

/// Where a slab's buffers go, and what to do once they and all earlier slabs are there.
struct SlabDestination {
  std::vector<std::span<uint8_t>> buffers;
  std::function<void()> finish;
};

/// Gives the memory for the next slab. `thickness` is absent in a file of version 1, which is one
/// slab. The allocator may run while another thread calls the `finish` of an earlier slab.
using SlabAllocator = std::function<SlabDestination(
    ByteView metadata, std::optional<uint64_t> thickness, std::span<const uint64_t> bufferSizes)>;

/// Reads a tensor of either version from start to end, and checks every byte. `mayBlock` says
/// that the source may wait for long, as a pipe does.
void readSlabs(const Source &source, const SlabAllocator &allocate, bool mayBlock,
               const DecodeOptions &options = {});

/// An entry of the index: all that a reader must know to start at a slab.
struct SlabPlace {
  uint64_t offset = 0, chunkNumber = 0, lastChecksum = 0;
  /// The sum of the thicknesses before.
  uint64_t start = 0;

  bool operator==(const SlabPlace &) const = default;
};

/// Gives a source that starts at an offset of the file.
using SourceAt = std::function<Source(uint64_t offset)>;

/// Reads chosen slabs of a file. Several threads may do so at once.
class SlabIndex {
public:
  /// Whether a file that starts so has an index.
  static bool isIn(ByteView prefix);

  /// Reads and checks the metadata and the index.
  SlabIndex(SourceAt sourceAt, uint64_t fileSize);

  ByteView metadata() const { return head; }
  /// An entry for each slab, and one for the end, whose checksum depends on all that is before it.
  std::span<const SlabPlace> places() const { return entries; }

  /// Reads and checks the slabs from `first` up to `end`.
  void read(size_t first, size_t end, const SlabAllocator &allocate, unsigned threads = 0) const;

private:
  SourceAt sourceAt;
  Bytes head;
  std::vector<SlabPlace> entries;
};

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_CONTAINER_SLABS_H
