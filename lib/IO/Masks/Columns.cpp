// Masks as users hold them: runs of equal columns.

#include "Edges.h"

namespace fillz::io {
namespace {

template <typename Position, typename End>
std::vector<Buffer> cutColumns(const MaskList &list, MaskSize size) {
  int64_t height = size.height, width = size.width, pixels = size.pixels();
  // Each edge starts at most two kinds of column, and ends one run.
  size_t edgeCount = 0;
  for (size_t mask = 0; mask < list.count(); ++mask)
    edgeCount += list.edges(mask).size();
  size_t mostColumns = 2 * edgeCount + list.count(), mostRuns = mostColumns + edgeCount;
  std::vector buffers{Buffer::allocate(list.count() + 1, sizeof(Position)),
                      Buffer::allocate(mostColumns, sizeof(End)),
                      Buffer::allocate(mostColumns + 1, sizeof(Position)),
                      Buffer::allocate(mostRuns, sizeof(End)), Buffer::allocate(mostRuns)};
  auto *maskStarts = buffers[0].asMutable<Position>().data();
  auto *columnEnds = buffers[1].asMutable<End>().data();
  auto *columnStarts = buffers[2].asMutable<Position>().data();
  auto *runEnds = buffers[3].asMutable<End>().data();
  auto *values = buffers[4].asMutable<uint8_t>().data();
  size_t columns = 0, runs = 0;
  maskStarts[0] = columnStarts[0] = 0;

  Pacer pacer;
  for (size_t mask = 0; mask < list.count(); ++mask) {
    MaskList::Edges edges = list.edges(mask);
    auto edge = [=](size_t k) { return k < edges.size() ? edges[k] : pixels; };
    size_t k = 0, lastCount = 0;
    for (int64_t x = 0, next = width; x < width; x = next, pacer.step()) {
      int64_t top = x * height;
      bool flips = edge(k) == top;
      if (flips) [[unlikely]]
        ++k;
      size_t first = k, end = runs;
      // If the last column is equal, each of its edges lies this far back.
      size_t back = std::min(lastCount + flips, k);
      int64_t differences = 0;
      if (height > 0) {
        next = edge(k) - top >= 2 * height ? edge(k) / height : x + 1;
        for (; edge(k) - top < height; ++k, ++end) {
          runEnds[end] = static_cast<End>(edges[k] - top);
          values[end] = k & 1;
          differences |= edges[k] - edges[k - back] - height;
        }
        runEnds[end] = static_cast<End>(height);
        values[end++] = k & 1;
      }
      // The column joins the one before if they are equal. A branch on that would often mispredict.
      size_t count = k - first;
      size_t isNew = (x == 0) | (count != lastCount) | (flips != (count & 1)) | (differences != 0);
      lastCount = count;
      runs += (end - runs) * isNew;
      columns += isNew;
      columnEnds[columns - 1] = static_cast<End>(next);
      columnStarts[columns] = static_cast<Position>(runs);
    }
    maskStarts[mask + 1] = static_cast<Position>(columns);
  }
  buffers[1].resize(columns, sizeof(End));
  buffers[2].resize(columns + 1, sizeof(Position));
  buffers[3].resize(runs, sizeof(End));
  buffers[4].resize(runs);
  return buffers;
}

/// Adds the copies of a column whose runs are zeros and ones by turns, or else returns false.
template <typename End>
bool addAlternating(MaskList::Writer &writer, std::span<const End> ends, const uint8_t *values,
                    int64_t top, int64_t copies) {
  // Few columns have more copies than this, and writing too many is faster than branching.
  constexpr int64_t batch = 4;
  if (ends.size() < 2 || values[0] || !values[1])
    return false;
  int64_t count = ends.size() / 2 * 2, height = ends.back();
  int64_t *edges = writer.reserve(count * (copies + batch));
  bool alternates = ends.size() % 2 == 0 || !values[count];
  for (int64_t k = 0; k < count; k += 2) {
    alternates &= values[k] < values[k + 1];
    int64_t first = top + ends[k], last = top + ends[k + 1], *to = edges + k;
    for (int64_t left = copies; left > 0; left -= batch)
      for (int64_t copy = 0; copy < batch; ++copy, to += count, first += height, last += height) {
        to[0] = first;
        to[1] = last;
      }
  }
  writer.advance(alternates ? count * copies : 0);
  return alternates;
}

template <typename End>
void addAnyColumn(MaskList::Writer &writer, std::span<const End> ends, const uint8_t *values,
                  int64_t top, int64_t copies) {
  int64_t height = ends.empty() ? 0 : ends.back();
  auto addOnes = [&](int64_t first, int64_t last) {
    writer.reserve(2);
    writer.flip(first);
    writer.flip(last);
  };
  if (std::all_of(values, values + ends.size(), [&](uint8_t value) { return value == *values; })) {
    if (height > 0 && *values)
      addOnes(top, top + copies * height);
    return;
  }
  Pacer pacer;
  for (; copies > 0; --copies, top += height, pacer.step(ends.size()))
    for (size_t run = 0; run < ends.size(); ++run)
      if (values[run])
        addOnes(top + (run == 0 ? 0 : ends[run - 1]), top + ends[run]);
}

Format columnFormat(Shape shape) {
  static const Format stack = Format::parse(cocoFormat, std::array<int64_t, 3>());
  static const Format single = Format::parse(cocoMaskFormat, std::array<int64_t, 2>());
  return shape.size() == 3 ? stack : single;
}

} // namespace

Tensor MaskList::toColumns(MaskSize size, bool isStack) const {
  if ((count() > 0 && commonSize() != size) || (!isStack && count() != 1))
    throw Error(ErrorKind::Value, "the masks do not have the size " +
                                      shapeString(std::array{size.height, size.width}));
  std::array extents{static_cast<int64_t>(count()), size.height, size.width};
  Shape shape = Shape(extents).subspan(!isStack);
  Format format = columnFormat(shape).withWidthsFor(shape);
  std::vector<Buffer> buffers = withWidth(format.crdWidth() / 8, [&]<typename End>(End) {
    return format.posWidth() == 32 ? cutColumns<uint32_t, End>(*this, size)
                                   : cutColumns<uint64_t, End>(*this, size);
  });
  return Tensor::assemble(ElementType::Bool, format, shape, std::move(buffers));
}

bool MaskList::isInColumns(const Tensor &tensor) {
  const Format &format = tensor.format();
  return tensor.elementType() == ElementType::Bool &&
         format == columnFormat(tensor.shape()).withWidths(format.posWidth(), format.crdWidth());
}

void MaskList::addColumns(const Tensor &tensor) {
  bool isStack = tensor.rank() == 3;
  if (!isInColumns(tensor))
    throw Error(ErrorKind::Type, std::string("masks must be bool and stored as ") + cocoFormat);
  int64_t height = tensor.shape()[isStack], width = tensor.shape().back();
  const uint8_t *values = tensor.values().as<uint8_t>().data();
  withStructure(tensor, [&, height](auto positionsOf, auto endsOf) {
    auto maskStarts = positionsOf(isStack), columnStarts = positionsOf(isStack + 1);
    auto columnEnds = endsOf(isStack), runEnds = endsOf(isStack + 1);
    Pacer pacer;
    for (size_t mask = 0; mask + 1 < maskStarts.size(); ++mask) {
      Writer writer(*this, {height, width});
      int64_t x = 0;
      for (size_t column = maskStarts[mask]; column < maskStarts[mask + 1]; ++column) {
        size_t begin = columnStarts[column];
        auto ends = runEnds.subspan(begin, columnStarts[column + 1] - begin);
        int64_t next = columnEnds[column];
        if (!addAlternating(writer, ends, values + begin, x * height, next - x))
          addAnyColumn(writer, ends, values + begin, x * height, next - x);
        x = next;
        pacer.step();
      }
      writer.finish();
    }
  });
}

} // namespace fillz::io
