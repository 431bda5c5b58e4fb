// Masks as users hold them: runs of equal columns.

#include "Edges.h"

namespace fillz::io {
namespace {

/// A list whose greatest length is known, so that appending checks nothing.
template <typename T>
struct Bounded {
  explicit Bounded(size_t capacity) : buffer(Buffer::allocate(capacity, sizeof(T))) {}
  void add(int64_t item) { items[size++] = static_cast<T>(item); }
  Buffer take() {
    buffer.resize(size, sizeof(T));
    return std::move(buffer);
  }

  Buffer buffer;
  T *items = buffer.asMutable<T>().data();
  size_t size = 0;
};

template <typename Position, typename End>
std::vector<Buffer> cutColumns(const MaskList &list, MaskSize size) {
  auto [height, width] = size;
  // Each edge starts at most two kinds of column, and ends one run.
  size_t edgeCount = 0;
  for (size_t mask = 0; mask < list.count(); ++mask)
    edgeCount += list.edges(mask).size();
  size_t columns = 2 * edgeCount + list.count();
  Bounded<Position> maskStarts(list.count() + 1), columnStarts(columns + 1);
  Bounded<End> columnEnds(columns), runEnds(columns + edgeCount);
  Bounded<uint8_t> values(columns + edgeCount);
  maskStarts.add(0);
  columnStarts.add(0);

  Pacer pacer;
  for (size_t mask = 0; mask < list.count(); ++mask) {
    MaskList::Edges edges = list.edges(mask);
    auto edge = [&](size_t k) { return k < edges.size() ? edges[k] : size.pixels(); };
    size_t k = 0, lastLength = SIZE_MAX;
    for (int64_t x = 0, next = width; x < width; x = next, pacer.step()) {
      size_t begin = runEnds.size;
      if (height > 0) {
        int64_t top = x * height;
        k += edge(k) == top;
        next = edge(k) - top >= 2 * height ? edge(k) / height : x + 1;
        for (; edge(k) - top < height; ++k) {
          runEnds.add(edge(k) - top);
          values.add(k & 1);
        }
        runEnds.add(height);
        values.add(k & 1);
      }
      // The column joins the one before if they are equal, which a branch could not foresee.
      size_t length = runEnds.size - begin;
      uint64_t differs = 1;
      if (length == std::exchange(lastLength, length)) {
        differs = values.items[begin] ^ values.items[begin - length];
        for (size_t run = begin; run + 1 < runEnds.size; ++run)
          differs |= runEnds.items[run] ^ runEnds.items[run - length];
      }
      size_t isNew = differs != 0;
      runEnds.size = values.size = begin + length * isNew;
      columnEnds.size += isNew;
      columnStarts.size += isNew;
      columnEnds.items[columnEnds.size - 1] = static_cast<End>(next);
      columnStarts.items[columnStarts.size - 1] = static_cast<Position>(runEnds.size);
    }
    maskStarts.add(columnEnds.size);
  }
  return {maskStarts.take(), columnEnds.take(), columnStarts.take(), runEnds.take(), values.take()};
}

/// Adds ones from `first` to `last` among zeros, and again every `step` pixels.
void addStretches(MaskList::Writer &writer, int64_t first, int64_t last, int64_t step,
                  int64_t copies) {
  // Few columns have more copies than this, and writing too many is faster than branching.
  constexpr int64_t batch = 4;
  int64_t *edges = writer.reserve(2 * (copies + batch));
  for (int64_t done = 0; done < copies; done += batch)
    for (int64_t copy = done; copy < done + batch; ++copy) {
      edges[2 * copy] = first + copy * step;
      edges[2 * copy + 1] = last + copy * step;
    }
  writer.advance(2 * copies);
}

} // namespace

Tensor MaskList::toColumns(MaskSize size, bool isStack) const {
  if ((count() > 0 && commonSize() != size) || (!isStack && count() != 1))
    throw Error(ErrorKind::Value, "the masks do not have the size " +
                                      shapeString(std::array{size.height, size.width}));
  std::array extents{static_cast<int64_t>(count()), size.height, size.width};
  Shape shape = Shape(extents).subspan(!isStack);
  Format format = Format::parse(isStack ? cocoFormat : cocoMaskFormat, shape);
  std::vector<Buffer> buffers = withWidth(format.crdWidth() / 8, [&]<typename End>(End) {
    return format.posWidth() == 32 ? cutColumns<uint32_t, End>(*this, size)
                                   : cutColumns<uint64_t, End>(*this, size);
  });
  return Tensor::assemble(ElementType::Bool, format, shape, std::move(buffers));
}

void MaskList::addColumns(const Tensor &tensor) {
  bool isStack = tensor.rank() == 3;
  if (tensor.elementType() != ElementType::Bool ||
      tensor.format().str() != (isStack ? cocoFormat : cocoMaskFormat))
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
        size_t begin = columnStarts[column], end = columnStarts[column + 1];
        int64_t next = columnEnds[column];
        // Most columns cross their mask once.
        if (end - begin == 3 && !(writer.isInside() | values[begin] | values[begin + 2]) &&
            values[begin + 1]) {
          addStretches(writer, x * height + runEnds[begin], x * height + runEnds[begin + 1], height,
                       next - x);
        } else {
          bool isUniform = std::all_of(values + begin, values + end,
                                       [&](uint8_t value) { return value == values[begin]; });
          int64_t copies = isUniform ? 1 : next - x;
          writer.reserve(copies * (end - begin));
          for (int64_t copy = 0; copy < copies; ++copy, pacer.step(end - begin))
            for (size_t run = begin, y = 0; run < end; y = runEnds[run++])
              writer.set((x + copy) * height + y, values[run]);
        }
        x = next;
        pacer.step();
      }
      writer.finish();
    }
  });
}

} // namespace fillz::io
