#ifndef FILLZ_LIB_IO_MASKS_EDGES_H
#define FILLZ_LIB_IO_MASKS_EDGES_H

// What the readers and writers of a `MaskList` share.

#include "Codec/Isa.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"
#include "MaskList.h"

namespace fillz::io {

/// Keeps every count and difference within 12 letters of COCO's string.
constexpr int64_t maxPixels = int64_t(1) << 58;

/// Adds one mask. It is a local value, so that it can live in registers.
class MaskList::Writer {
public:
  Writer(MaskList &list, MaskSize size) : list(list), size(size) {
    if (size.height < 0 || size.width < 0 ||
        elementCount(std::array{size.height, size.width}) >= maxPixels)
      list.refuse("it cannot have the size (" + std::to_string(size.height) + ", " +
                  std::to_string(size.width) + ")");
    reserve(0);
  }

  /// Makes room for this many more edges, and gives the place of the next.
  int64_t *reserve(size_t more) {
    if (used + more >= capacity) {
      capacity = 2 * used + more + 4096;
      list.storage.resize(capacity, sizeof(int64_t));
      edges = list.storage.asMutable<int64_t>().data();
    }
    return edges + used;
  }
  /// Keeps edges that were written there.
  void advance(size_t count) { used += count; }

  /// The mask holds `value` from `pixel` on, which lies past the last edge.
  void set(int64_t pixel, bool value) {
    edges[used] = pixel;
    used += value != isInside();
  }

  /// Changes the value from `pixel` on. Two changes at one pixel cancel.
  void flip(int64_t pixel) {
    if (used > begin && edges[used - 1] == pixel)
      --used;
    else
      edges[used++] = pixel;
  }

  void finish() {
    reserve(1);
    if (isInside())
      flip(size.pixels());
    list.masks.push_back({size, begin, used});
  }

private:
  bool isInside() const { return (used - begin) & 1; }

  MaskList &list;
  MaskSize size;
  size_t begin = list.masks.empty() ? 0 : list.masks.back().end, used = begin;
  /// A copy of the list shares the storage until either adds a mask.
  size_t capacity = list.storage.isWritable() ? list.storage.size() / sizeof(int64_t) : 0;
  int64_t *edges = list.storage.asMutable<int64_t>().data();
};

/// Calls `visit(x, top, bottom)` for each stretch of ones within a column, in order.
template <typename Visit>
void forEachStretch(MaskList::Edges edges, int64_t height, Visit visit) {
  Pacer pacer;
  int64_t x = 0;
  for (size_t k = 0; k < edges.size(); k += 2) {
    int64_t top = edges[k] - x * height;
    x += top < height ? 0 : top < 2 * height ? 1 : top / height;
    for (top = edges[k] - x * height; edges[k + 1] > (x + 1) * height; top = 0, pacer.step())
      visit(x++, top, height);
    visit(x, top, edges[k + 1] - x * height);
    pacer.step();
  }
}

/// Runs a loop that the compiler vectorises, with AVX-512 where the CPU has it.
template <typename Loop>
auto withWideVectors(Loop loop) {
#ifdef __x86_64__
  if (codec::activeIsa() >= codec::Isa::Avx512)
    return [&]() __attribute__((flatten)) FILLZ_TARGET_AVX512 { return loop(); }();
#endif
  return loop();
}

/// A `Bool` matrix with a row of runs for each list of edges.
Tensor rowsOfRuns(std::span<const MaskList::Edges> rows, int64_t extent);

/// Calls `visit` with two functions from a level to its positions and to its run ends.
template <typename Visit>
void withStructure(const Tensor &tensor, Visit visit) {
  withWidth(tensor.format().posWidth() / 8, [&]<typename Position>(Position) {
    withWidth(tensor.format().crdWidth() / 8, [&]<typename End>(End) {
      visit([&](unsigned level) { return tensor.buffer(level, BufferKind::Pos).as<Position>(); },
            [&](unsigned level) { return tensor.buffer(level, BufferKind::Crd).as<End>(); });
    });
  });
}

constexpr size_t decodingSlack = 64;
/// Writes where each count of COCO's string ends, and returns how many counts there are. `ends`
/// needs room for a number a letter, and `decodingSlack` more. Gives 0 for a string that is unusual
/// or wrong, and on a CPU without AVX-512 VBMI2.
size_t decodeByVectors(std::string_view text, int64_t pixels, int64_t *ends);

/// Writes the letters of the counts that end at `edges`, whose three predecessors must exist, and
/// up to 64 bytes more. It stops before a number of more than four letters, or at once on a CPU
/// without AVX-512 VBMI2. Returns how many counts it has written.
size_t encodeByVectors(MaskList::Edges edges, char *&letters);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_MASKS_EDGES_H
