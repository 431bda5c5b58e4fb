#ifndef FILLZ_LIB_IO_MASKROWS_H
#define FILLZ_LIB_IO_MASKROWS_H

// Masks as COCO walks them: each is one row of runs, column after column.

#include "Fillz/Runtime/Tensor.h"

namespace fillz::io {

/// Builds a `Bool` tensor of shape (masks, pixels) with the fewest runs.
class MaskRows {
public:
  /// One mask, while it is written. It is a local value, so that it can live in registers.
  class Row {
  public:
    /// Makes room for this many calls of `set`.
    void reserve(size_t calls) {
      if (count + calls < capacity)
        return;
      capacity = 2 * count + calls + 4096;
      rows.ends.resize(capacity, sizeof(int64_t));
      ends = rows.ends.asMutable<int64_t>().data();
    }

    /// Adds ones from `first` to `last` among zeros, and again every `step` pixels.
    void addStretches(int64_t first, int64_t last, int64_t step, int64_t copies) {
      // Few columns have more copies than this, and writing too many is faster than branching.
      constexpr int64_t batch = 4;
      reserve(2 * (copies + batch));
      for (int64_t done = 0; done < copies; done += batch)
        for (int64_t copy = done; copy < done + batch; ++copy) {
          ends[count + 2 * copy] = first + static_cast<uint64_t>(copy) * step;
          ends[count + 2 * copy + 1] = last + static_cast<uint64_t>(copy) * step;
        }
      count += 2 * copies;
    }

    /// The mask holds `value` from `pixel` on.
    void set(int64_t pixel, bool value) {
      ends[count] = pixel;
      count += (value != current) & (pixel != 0);
      current = value;
    }

    void finish(int64_t pixels) {
      reserve(0);
      ends[count] = pixels;
      rows.starts.push_back(count + (pixels != 0));
      rows.lastValues.push_back(current);
    }

    MaskRows &rows;
    size_t count;
    size_t capacity = rows.ends.size() / sizeof(int64_t);
    int64_t *ends = rows.ends.asMutable<int64_t>().data();
    bool current = false;
  };

  Row startRow() { return {*this, static_cast<size_t>(starts.back())}; }
  Tensor finish(int64_t pixels) const;

private:
  std::vector<int64_t> starts{0};
  Buffer ends;
  /// Values alternate, so the last of a row decides the others.
  std::vector<uint8_t> lastValues;
};

/// Calls `visit` with two functions from a level to its positions and to its run ends.
template <typename Visit>
void withStructure(const Tensor &tensor, Visit visit) {
  auto withWidth = [](unsigned bits, auto use) {
    auto tryEach = [&](auto... words) { ((bits == 8 * sizeof words ? use(words) : void()), ...); };
    tryEach(uint8_t(), uint16_t(), uint32_t(), uint64_t());
  };
  withWidth(tensor.format().posWidth(), [&]<typename Position>(Position) {
    withWidth(tensor.format().crdWidth(), [&]<typename End>(End) {
      visit([&](unsigned level) { return tensor.buffer(level, BufferKind::Pos).as<Position>(); },
            [&](unsigned level) { return tensor.buffer(level, BufferKind::Crd).as<End>(); });
    });
  });
}

} // namespace fillz::io

#endif // FILLZ_LIB_IO_MASKROWS_H
