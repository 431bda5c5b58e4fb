// Masks as kernels take them: each is one row of runs, column after column.

#include "Edges.h"

#include <cstring>

namespace fillz::io {
namespace {

/// Zeros and ones by turns, to copy values from.
constexpr auto alternating = [] {
  std::array<uint8_t, 258> values{};
  for (size_t k = 0; k < values.size(); ++k)
    values[k] = k % 2;
  return values;
}();

void writeAlternating(uint8_t *values, size_t count, bool first) {
  constexpr size_t piece = alternating.size() - 2;
  for (size_t done = 0; done < count; done += piece)
    std::memcpy(values + done, &alternating[first], std::min(piece, count - done));
}

} // namespace

Tensor rowsOfRuns(std::span<const MaskList::Edges> rows, int64_t extent) {
  // Two kinds of width keep the kernels few.
  unsigned endBytes = extent <= INT32_MAX ? 4 : 8;
  size_t capacity = rows.size();
  for (MaskList::Edges edges : rows)
    capacity += edges.size();
  Buffer positions = Buffer::allocate(rows.size() + 1, sizeof(uint64_t));
  Buffer ends = Buffer::allocate(capacity, endBytes), values = Buffer::allocate(capacity);
  uint64_t *position = positions.asMutable<uint64_t>().data(), used = *position = 0;
  Pacer pacer;
  withWidth(endBytes, [&]<typename End>(End) {
    for (MaskList::Edges edges : rows) {
      bool startsInside = !edges.empty() && edges.front() == 0;
      size_t runs = edges.size() - startsInside + ((edges.empty() ? 0 : edges.back()) < extent);
      withWideVectors(
          [from = edges.subspan(startsInside), to = &ends.asMutable<End>()[used], extent] {
            for (size_t k = 0; k < from.size(); ++k)
              to[k] = static_cast<End>(from[k]);
            to[from.size()] = static_cast<End>(extent);
          });
      writeAlternating(&values.asMutable<uint8_t>()[used], runs, startsInside);
      *++position = used += runs;
      pacer.step(runs);
    }
  });
  ends.resize(used, endBytes);
  values.resize(used);
  std::vector<Buffer> buffers(3);
  buffers[0] = std::move(positions);
  buffers[1] = std::move(ends);
  buffers[2] = std::move(values);
  static const Format levels = Format::runs(std::array<int64_t, 2>{1, 1});
  return Tensor::assemble(ElementType::Bool, levels.withWidths(64, 8 * endBytes),
                          std::array{static_cast<int64_t>(rows.size()), extent},
                          std::move(buffers));
}

Tensor MaskList::toRows() const {
  std::vector<Edges> rows(count());
  for (size_t mask = 0; mask < count(); ++mask)
    rows[mask] = edges(mask);
  return rowsOfRuns(rows, commonSize().pixels());
}

void MaskList::addRows(const Tensor &rows, MaskSize size) {
  if (rows.elementType() != ElementType::Bool || !rows.format().isRowsOfRuns() ||
      !rows.format().hasIdentityOrder() || rows.rank() > 2 ||
      rows.shape().back() > elementCount(std::array{size.height, size.width}))
    throw Error(ErrorKind::Type, "masks must be bool rows of runs, of height × width pixels");
  const uint8_t *values = rows.values().as<uint8_t>().data();
  Pacer pacer;
  withStructure(rows, [&](auto positionsOf, auto endsOf) {
    auto positions = positionsOf(rows.rank() - 1);
    auto ends = endsOf(rows.rank() - 1);
    for (size_t row = 0; row + 1 < positions.size(); ++row) {
      size_t begin = positions[row], end = positions[row + 1], count = 0;
      Writer writer(*this, size);
      int64_t *next = writer.reserve(end - begin + 1), start = 0;
      uint8_t before = 0;
      for (size_t run = begin; run < end; start = ends[run++]) {
        next[count] = start;
        count += values[run] ^ std::exchange(before, values[run]);
      }
      next[count] = start;
      writer.advance(count + before);
      writer.finish();
      pacer.step(end - begin);
    }
  });
}

} // namespace fillz::io
