#include "Entries.h"

#include "Fillz/Runtime/Sort.h"

namespace fillz::io {
namespace {

template <typename T>
void addDuplicate(T &sum, T value, Shape coordinates) {
  if constexpr (std::is_integral_v<T>) {
    if (!__builtin_add_overflow(sum, value, &sum))
      return;
    std::vector<int64_t> written(coordinates.begin(), coordinates.end());
    for (int64_t &coordinate : written)
      ++coordinate;
    refuse("the entries at " + shapeString(written) + " add up to more than 64 bits hold");
  } else {
    sum += value;
  }
}

class EntryWalker {
public:
  explicit EntryWalker(const Tensor &tensor)
      : format(tensor.format()), levels(levelsOf(tensor)), values(tensor.values().as<uint8_t>()),
        valueBytes(byteSize(tensor.elementType())),
        keepsZeros(format.hasFill() && !format.hasRepeats()), coordinates(tensor.rank()) {}

  /// Returns whether there was an entry.
  bool walk(unsigned level, Positions parent, const std::function<void(Shape, size_t)> &visit) {
    pacer.step();
    if (level == levels.size()) {
      bool found = isEntry(parent.begin);
      if (found)
        visit(coordinates, parent.begin);
      return found;
    }
    bool found = false;
    forEachSegment(levels[level], parent, [&](const StoredSegment &segment) {
      bool inPeriod = false;
      for (uint64_t k = 0, phase = 0; k < segment.length && (inPeriod || k < segment.period); ++k) {
        coordinates[format.dimension(level)] = segment.begin + k;
        inPeriod |= walk(level + 1, segment.child + phase, visit);
        phase = phase + 1 == segment.period ? 0 : phase + 1;
      }
      found |= inPeriod;
    });
    return found;
  }

  int64_t count(unsigned level, Positions parent) {
    pacer.step();
    if (level == levels.size())
      return isEntry(parent.begin);
    __int128 total = 0;
    forEachSegment(levels[level], parent, [&](const StoredSegment &segment) {
      for (uint64_t k = 0; k < segment.period; ++k) {
        __int128 repeats = (segment.length - k - 1) / segment.period + 1;
        total += repeats * count(level + 1, segment.child + k);
        total = std::min<__int128>(total, INT64_MAX);
      }
    });
    return static_cast<int64_t>(total);
  }

private:
  bool isEntry(size_t position) const {
    return keepsZeros || !isZero(values.subspan(position * valueBytes, valueBytes));
  }

  const Format &format;
  std::vector<StoredLevel> levels;
  ByteView values;
  size_t valueBytes;
  bool keepsZeros;
  std::vector<int64_t> coordinates;
  Pacer pacer;
};

template <typename T>
void putValue(TextWriter &writer, T value, char separator = '\n') {
  using Printed = std::conditional_t<std::is_floating_point_v<T>, double, decltype(+value)>;
  writer.putNumber(Printed{value}, separator);
}

template <int FractionBits>
void putValue(TextWriter &writer, ShortFloat<FractionBits> value) {
  putValue(writer, value.toFloat());
}

template <typename T>
void putValue(TextWriter &writer, std::complex<T> value) {
  putValue(writer, value.real(), ' ');
  putValue(writer, value.imag());
}

} // namespace

template <typename T>
Tensor Entries<T>::build(ElementType type, std::string_view formatName, Shape shape) const {
  Format format = Format::parse(formatName, shape);
  size_t rank = shape.size(), posBytes = format.posWidth() / 8, crdBytes = format.crdWidth() / 8;
  Shape rows = coordinates.view();
  std::span<const T> given = values.view();
  auto coordinatesOf = [&](int64_t entry) { return rows.subspan(entry * rank, rank); };

  Buffer sorted = Buffer::allocate(given.size(), sizeof(int64_t));
  std::span<int64_t> order = sorted.asMutable<int64_t>();
  sortRows(rows.data(), order.size(), rank, order.data());
  Buffer sums = Buffer::allocate(order.size(), sizeof(T));
  size_t count = 0;
  Pacer pacer;
  for (int64_t entry : order) {
    pacer.step();
    if (count > 0 && std::ranges::equal(coordinatesOf(entry), coordinatesOf(order[count - 1]))) {
      addDuplicate(sums.asMutable<T>()[count - 1], given[entry], coordinatesOf(entry));
    } else {
      sums.asMutable<T>()[count] = given[entry];
      order[count++] = entry;
    }
  }
  sums.resize(count, sizeof(T));

  bool hasRows = format.level(0) == LevelType::Dense;
  uint64_t fibers = hasRows ? shape[0] : 1;
  std::vector<Buffer> buffers(1);
  buffers[0] = Buffer::allocate(fibers + 1, posBytes);
  for (size_t fiber = 0, entry = 0; fiber <= fibers; ++fiber, pacer.step()) {
    for (; entry < count && std::cmp_less(hasRows ? coordinatesOf(order[entry])[0] : 0, fiber);
         ++entry)
      pacer.step();
    buffers[0].setEntry(fiber, posBytes, entry);
  }
  for (size_t level = hasRows; level < rank; ++level) {
    Buffer &crd = buffers.emplace_back(Buffer::allocate(count, crdBytes));
    for (size_t entry = 0; entry < count; ++entry, pacer.step())
      crd.setEntry(entry, crdBytes, coordinatesOf(order[entry])[level]);
  }
  buffers.push_back(std::move(sums));
  buffers.push_back(Buffer::copy(Scalar().bytes.data(), sizeof(T)));
  return Tensor::assemble(type, format, shape, std::move(buffers));
}

template struct Entries<int64_t>;
template struct Entries<uint64_t>;
template struct Entries<double>;
template struct Entries<std::complex<double>>;

void forEachEntry(const Tensor &tensor, const std::function<void(Shape, size_t)> &visit) {
  if (tensor.storedCount() > 0)
    EntryWalker(tensor).walk(0, Positions::at(0), visit);
}

int64_t countEntries(const Tensor &tensor) {
  if (tensor.storedCount() == 0 || (tensor.format().hasFill() && !tensor.format().hasRepeats()))
    return tensor.storedCount();
  return EntryWalker(tensor).count(0, Positions::at(0));
}

double leastBytesOfEntries(const Tensor &tensor) {
  // Counting is not worth its time for a tensor that any disk could hold.
  if (!tensor.format().hasRepeats() || elementCount(tensor.shape()) < 1 << 27)
    return 0;
  return 2.0 * (tensor.rank() + 1) * static_cast<double>(countEntries(tensor));
}

void writeEntry(TextWriter &writer, Shape coordinates, ElementType type, const std::byte *values,
                size_t position) {
  for (int64_t coordinate : coordinates)
    writer.putNumber(coordinate + 1, ' ');
  visitElementType(type, [&](auto value) {
    std::memcpy(&value, values + position * sizeof value, sizeof value);
    putValue(writer, value);
  });
}

} // namespace fillz::io
