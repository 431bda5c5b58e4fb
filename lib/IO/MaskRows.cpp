// Between masks as rows of runs and masks as runs of equal columns.

#include "MaskRows.h"

#include "Fillz/IO/Coco.h"
#include "Fillz/Support/Error.h"

#include <algorithm>
#include <memory>

namespace fillz::io {
namespace {

using Entries = std::span<const int64_t>;

template <typename T>
void narrowInto(Buffer &buffer, Entries entries) {
  std::ranges::copy(entries, buffer.asMutable<T>().data());
}

Tensor assemble(const char *levels, Shape shape, std::initializer_list<Entries> structure,
                Buffer values) {
  Format format = Format::parse(levels, shape);
  std::vector<Buffer> buffers;
  buffers.reserve(format.bufferCount());
  for (Entries entries : structure) {
    size_t bytes = format.entryBytes(buffers.size(), 1);
    auto narrow = bytes == 2   ? narrowInto<uint16_t>
                  : bytes == 4 ? narrowInto<uint32_t>
                               : narrowInto<uint64_t>;
    narrow(buffers.emplace_back(Buffer::allocate(entries.size(), bytes)), entries);
  }
  buffers.push_back(std::move(values));
  return Tensor::assemble(ElementType::Bool, format, shape, std::move(buffers));
}

/// A list whose greatest length is known, so that appending checks nothing.
template <typename T>
struct Bounded {
  explicit Bounded(size_t capacity) : items(std::make_unique_for_overwrite<T[]>(capacity)) {}
  void add(T item) { items[size++] = item; }
  std::span<const T> span() const { return {items.get(), size}; }

  std::unique_ptr<T[]> items;
  size_t size = 0;
};

} // namespace

Tensor MaskRows::finish(int64_t pixels) const {
  Buffer values = Buffer::allocate(starts.back());
  uint8_t *value = values.asMutable<uint8_t>().data();
  for (size_t mask = 0; mask < lastValues.size(); ++mask) {
    int64_t last = starts[mask + 1] - 1;
    auto parity = static_cast<uint8_t>(lastValues[mask] + last);
    for (int64_t run = starts[mask]; run <= last; ++run)
      value[run] = (parity + static_cast<uint8_t>(run)) & 1;
  }
  return assemble("dense,rle", std::array{static_cast<int64_t>(lastValues.size()), pixels},
                  {starts, ends.as<int64_t>().first(starts.back())}, std::move(values));
}

Tensor cutIntoColumns(const Tensor &rows, int64_t height, int64_t width) {
  bool isStack = rows.rank() == 2;
  if (rows.elementType() != ElementType::Bool || !rows.format().isRowsOfRuns() ||
      !rows.format().hasIdentityOrder() || rows.rank() > 2 || height < 0 || width < 0 ||
      rows.shape().back() != elementCount(std::array{height, width}))
    throw Error(ErrorKind::Type, "masks must be bool rows of runs, of height × width pixels");
  // Each run starts at most two kinds of column, and each of those cuts at most one run.
  size_t masks = isStack ? rows.shape()[0] : 1, columns = 2 * rows.storedCount() + masks;
  Bounded<int64_t> maskStarts(masks + 1), columnEnds(columns), columnStarts(columns + 1);
  Bounded<int64_t> runEnds(2 * columns);
  Bounded<uint8_t> values(2 * columns);
  maskStarts.add(0);
  columnStarts.add(0);

  // Ends the column that was added last, and joins it to the one before if they are equal.
  auto endColumns = [&](int64_t x, int64_t next) {
    size_t begin = columnStarts.span().back(), length = runEnds.size - begin;
    bool repeats = x > 0 && begin - columnStarts.span().end()[-2] == length;
    for (size_t run = begin; repeats && run < runEnds.size; ++run)
      repeats = runEnds.items[run] == runEnds.items[run - length] &&
                values.items[run] == values.items[run - length];
    if (repeats) {
      runEnds.size = values.size = begin;
      --columnEnds.size;
    } else {
      columnStarts.add(runEnds.size);
    }
    columnEnds.add(next);
  };
  const uint8_t *rowValues = rows.values().as<uint8_t>().data();
  withStructure(rows, [&](auto positionsOf, auto endsOf) {
    auto ends = endsOf(isStack);
    for (size_t run : positionsOf(isStack).first(masks)) {
      for (int64_t x = 0, next = width; x < width; x = next) {
        if (height > 0) {
          auto endOf = [&, top = x * height](size_t of) {
            return static_cast<int64_t>(ends[of]) - top;
          };
          next = x + (endOf(run) > height ? endOf(run) / height : 1);
          for (; endOf(run) < height; ++run) {
            runEnds.add(endOf(run));
            values.add(rowValues[run]);
          }
          runEnds.add(height);
          values.add(rowValues[run]);
          run += endOf(run) == (next - x) * height;
        }
        endColumns(x, next);
      }
      maskStarts.add(columnEnds.size);
    }
  });
  std::array shape{static_cast<int64_t>(masks), height, width};
  return assemble(isStack ? cocoFormat : "rle,rle@1,0", Shape(shape).subspan(!isStack),
                  {maskStarts.span(), columnEnds.span(), columnStarts.span(), runEnds.span()},
                  Buffer::copy(values.items.get(), values.size));
}

Tensor joinColumns(const Tensor &stack) {
  if (stack.elementType() != ElementType::Bool || stack.format().str() != cocoFormat)
    throw Error(ErrorKind::Type, std::string("masks must be bool and stored as ") + cocoFormat);
  int64_t height = stack.shape()[1], pixels = elementCount(stack.shape().subspan(1));
  if (pixels == INT64_MAX)
    throw Error(ErrorKind::Overflow, "the pixels of a mask do not fit 63 bits");
  MaskRows rows;
  const uint8_t *values = stack.values().as<uint8_t>().data();
  withStructure(stack, [&, height](auto positionsOf, auto endsOf) {
    auto maskStarts = positionsOf(1), columnStarts = positionsOf(2);
    auto columnEnds = endsOf(1), runEnds = endsOf(2);
    for (int64_t mask = 0; mask < stack.shape()[0]; ++mask) {
      MaskRows::Row row = rows.startRow();
      int64_t x = 0;
      for (size_t column = maskStarts[mask]; column < maskStarts[mask + 1]; ++column) {
        size_t begin = columnStarts[column], end = columnStarts[column + 1];
        int64_t next = columnEnds[column];
        // Most columns cross their mask once.
        if (end - begin == 3 && !(row.current | values[begin] | values[begin + 2]) &&
            values[begin + 1]) {
          row.addStretches(x * height + runEnds[begin], x * height + runEnds[begin + 1], height,
                           next - x);
        } else {
          bool isUniform = std::all_of(values + begin, values + end,
                                       [&](uint8_t value) { return value == values[begin]; });
          int64_t copies = isUniform ? 1 : next - x;
          row.reserve(copies * (end - begin));
          for (int64_t copy = 0; copy < copies; ++copy)
            for (size_t run = begin, y = 0; run < end; y = runEnds[run++])
              row.set((x + copy) * height + y, values[run]);
        }
        x = next;
      }
      row.finish(pixels);
    }
  });
  return rows.finish(pixels);
}

} // namespace fillz::io
