#include "Entries.h"

#include "Fillz/Runtime/Sort.h"

#include <algorithm>
#include <charconv>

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

Buffer zeros(int64_t count, size_t entryBytes) {
  Buffer buffer = Buffer::allocate(count, entryBytes);
  std::ranges::fill(buffer.asMutable<uint8_t>(), 0);
  return buffer;
}

bool isZero(ByteView bytes) {
  return std::ranges::all_of(bytes, [](uint8_t byte) { return byte == 0; });
}

class EntryWalker {
public:
  EntryWalker(const Tensor &tensor, const std::function<void(Shape, size_t)> &visit)
      : tensor(tensor), format(tensor.format()), visit(visit), coordinates(tensor.rank()) {}

  void walk(unsigned level, size_t parent) {
    if (level == format.rank()) {
      size_t size = byteSize(tensor.elementType());
      if (format.hasFill() || !isZero(tensor.values().as<uint8_t>().subspan(parent * size, size)))
        visit(coordinates, parent);
      return;
    }
    int64_t &coordinate = coordinates[format.dimension(level)];
    if (format.level(level) == LevelType::Dense) {
      int64_t extent = tensor.shape()[format.dimension(level)];
      for (coordinate = 0; coordinate < extent; ++coordinate)
        walk(level + 1, parent * extent + coordinate);
      return;
    }
    size_t begin = parent, end = parent + 1;
    if (!isSingleton(format.level(level))) {
      const Buffer &pos = tensor.buffer(level, BufferKind::Pos);
      begin = pos.entry(parent, format.posWidth() / 8);
      end = pos.entry(parent + 1, format.posWidth() / 8);
    }
    const Buffer &crd = tensor.buffer(level, BufferKind::Crd);
    for (size_t position = begin; position < end; ++position) {
      coordinate = crd.entry(position, format.crdWidth() / 8);
      walk(level + 1, position);
    }
  }

private:
  const Tensor &tensor;
  const Format &format;
  const std::function<void(Shape, size_t)> &visit;
  std::vector<int64_t> coordinates;
};

template <typename T>
void appendNumber(std::string &text, T value) {
  std::array<char, 32> digits;
  using Printed = std::conditional_t<std::is_floating_point_v<T>, double, decltype(+value)>;
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), Printed{value}).ptr);
}

void appendNumber(std::string &text, Half value) { appendNumber(text, value.toFloat()); }

template <typename T>
void appendNumber(std::string &text, std::complex<T> value) {
  appendNumber(text, value.real());
  text += ' ';
  appendNumber(text, value.imag());
}

} // namespace

template <typename T>
Tensor Entries<T>::build(ElementType type, std::string_view formatName, Shape shape) const {
  Format format = Format::parse(formatName, shape);
  size_t rank = shape.size(), posBytes = format.posWidth() / 8, crdBytes = format.crdWidth() / 8;
  auto coordinatesOf = [&](int64_t entry) {
    return Shape(coordinates).subspan(entry * rank, rank);
  };

  std::vector<int64_t> order(values.size());
  sortRows(coordinates.data(), order.size(), rank, order.data());
  Buffer sums = Buffer::allocate(order.size(), sizeof(T));
  size_t count = 0;
  for (int64_t entry : order) {
    if (count > 0 && std::ranges::equal(coordinatesOf(entry), coordinatesOf(order[count - 1]))) {
      addDuplicate(sums.asMutable<T>()[count - 1], values[entry], coordinatesOf(entry));
    } else {
      sums.asMutable<T>()[count] = values[entry];
      order[count++] = entry;
    }
  }
  sums.resize(count, sizeof(T));

  bool hasRows = format.level(0) == LevelType::Dense;
  uint64_t fibers = hasRows ? shape[0] : 1;
  std::vector<Buffer> buffers(1);
  buffers[0] = Buffer::allocate(fibers + 1, posBytes);
  for (size_t fiber = 0, entry = 0; fiber <= fibers; ++fiber) {
    while (entry < count && std::cmp_less(hasRows ? coordinatesOf(order[entry])[0] : 0, fiber))
      ++entry;
    buffers[0].setEntry(fiber, posBytes, entry);
  }
  for (size_t level = hasRows; level < rank; ++level) {
    Buffer &crd = buffers.emplace_back(Buffer::allocate(count, crdBytes));
    for (size_t entry = 0; entry < count; ++entry)
      crd.setEntry(entry, crdBytes, coordinatesOf(order[entry])[level]);
  }
  buffers.push_back(std::move(sums));
  buffers.push_back(zeros(1, sizeof(T)));
  return Tensor::assemble(type, format, shape, std::move(buffers));
}

template struct Entries<int64_t>;
template struct Entries<uint64_t>;
template struct Entries<double>;
template struct Entries<std::complex<double>>;

FormatChoice formatWithEntries(const Tensor &tensor) {
  auto repeats = [](LevelType level) { return level != LevelType::Dense && !isSparse(level); };
  Buffer fill = tensor.fill();
  if (std::ranges::none_of(tensor.format().levels(), repeats) && isZero(fill.as<uint8_t>()))
    return {tensor.format(), fill};
  return {Format::parse("coo", tensor.shape()), zeros(1, byteSize(tensor.elementType()))};
}

void forEachEntry(const Tensor &tensor, const std::function<void(Shape, size_t)> &visit) {
  if (tensor.storedCount() > 0)
    EntryWalker(tensor, visit).walk(0, 0);
}

void EntryWriter::write(Shape coordinates, ElementType type, const std::byte *values,
                        size_t position) {
  for (int64_t coordinate : coordinates) {
    appendNumber(text, coordinate + 1);
    text += ' ';
  }
  visitElementType(type, [&](auto value) {
    std::memcpy(&value, values + position * sizeof value, sizeof value);
    appendNumber(text, value);
  });
  text += '\n';
  if (text.size() >= 1 << 16)
    flush();
}

void EntryWriter::flush() {
  sink(bytesOf(text));
  text.clear();
}

} // namespace fillz::io
