#include "Fillz/IO/Coco.h"

#include "Fillz/Support/Error.h"

#include <algorithm>

namespace fillz::io {
namespace {

using Counts = std::vector<int64_t>;

// A number is written in groups of 5 bits, the lowest first, as characters from '0' on.
constexpr int groupBits = 5, signBit = 16, moreBit = 32;
/// Keeps every count and difference within 12 groups.
constexpr int64_t maxPixels = int64_t(1) << 58;

[[noreturn]] void refuse(size_t mask, const std::string &cause) {
  throw Error(ErrorKind::Value, "COCO mask " + std::to_string(mask) + ": " + cause);
}

/// From the fourth on, a count is stored as its difference from the one two places before.
int64_t prediction(const Counts &counts, size_t index) { return index > 2 ? counts[index - 2] : 0; }

Counts decode(std::string_view text, size_t mask) {
  Counts counts;
  int64_t number = 0;
  int shift = 0;
  for (char letter : text) {
    int group = letter - '0';
    if (group < 0 || group >= 2 * moreBit)
      refuse(mask, "the counts hold a character outside '0' to 'o'");
    if (shift == 12 * groupBits)
      refuse(mask, "a count is too large");
    number |= int64_t(group % moreBit) << shift;
    shift += groupBits;
    if (group & moreBit)
      continue;
    if (group & signBit)
      number -= int64_t(1) << shift;
    counts.push_back(
        std::clamp(number + prediction(counts, counts.size()), int64_t(-1), maxPixels));
    number = shift = 0;
  }
  if (shift)
    refuse(mask, "the counts end in the middle of a number");
  return counts;
}

std::string encode(const Counts &counts) {
  std::string text;
  for (size_t k = 0; k < counts.size(); ++k) {
    int64_t rest = counts[k] - prediction(counts, k);
    for (bool more = true; more;) {
      int group = rest & (moreBit - 1);
      rest >>= groupBits;
      more = rest != (group & signBit ? -1 : 0);
      text += static_cast<char>('0' + group + (more ? moreBit : 0));
    }
  }
  return text;
}

void checkCounts(const Counts &counts, int64_t pixels, size_t mask) {
  int64_t left = pixels;
  for (int64_t count : counts) {
    if (count < 0)
      refuse(mask, "a count is negative");
    if (count > left)
      refuse(mask, "the counts exceed its " + std::to_string(pixels) + " pixels");
    left -= count;
  }
  if (left)
    refuse(mask, "the counts cover only " + std::to_string(pixels - left) + " of its " +
                     std::to_string(pixels) + " pixels");
}

Tensor assemble(const char *levels, Shape shape, std::initializer_list<const Counts *> structure,
                const std::vector<uint8_t> &values) {
  Format format = Format::parse(levels, shape);
  std::vector<Buffer> buffers;
  for (const Counts *entries : structure) {
    size_t bytes = format.entryBytes(buffers.size(), 1);
    Buffer &buffer = buffers.emplace_back(Buffer::allocate(entries->size(), bytes));
    for (size_t k = 0; k < entries->size(); ++k)
      buffer.setEntry(k, bytes, (*entries)[k]);
  }
  buffers.push_back(Buffer::copy(values.data(), values.size()));
  return Tensor::assemble(ElementType::Bool, format, shape, std::move(buffers));
}

/// Keeps the counts as runs, but for the empty ones.
class RowBuilder {
public:
  void addMask(const Counts &counts) {
    int64_t end = 0;
    for (size_t k = 0; k < counts.size(); ++k)
      if (counts[k] > 0) {
        ends.push_back(end += counts[k]);
        values.push_back(k % 2);
      }
    starts.push_back(ends.size());
  }

  Tensor finish(int64_t pixels) const {
    return assemble("dense,rle", std::array{static_cast<int64_t>(starts.size() - 1), pixels},
                    {&starts, &ends}, values);
  }

private:
  Counts starts{0}, ends;
  std::vector<uint8_t> values;
};

/// Cuts runs at the ends of columns.
class StackBuilder {
public:
  StackBuilder(int64_t height, int64_t width) : height(height), width(width) {}

  void addMask(const Counts &counts) {
    x = y = 0;
    for (size_t k = 0; k < counts.size(); ++k)
      addRun(k % 2, counts[k]);
    if (x < width)
      endColumns(width);
    maskStarts.push_back(columnEnds.size());
  }

  Tensor finish() const {
    return assemble(cocoFormat,
                    std::array{static_cast<int64_t>(maskStarts.size() - 1), height, width},
                    {&maskStarts, &columnEnds, &columnStarts, &runEnds}, values);
  }

private:
  void addRun(bool value, int64_t length) {
    while (length) {
      int64_t columns = y == 0 && length >= height ? length / height : 1;
      int64_t step = std::min(length, height - y);
      if (y == 0 || values.back() != value) {
        runEnds.emplace_back();
        values.push_back(value);
      }
      runEnds.back() = y += step;
      length -= step * columns;
      if (y == height)
        endColumns(columns);
    }
  }

  void endColumns(int64_t count) {
    int64_t begin = columnStarts.back(), before = x ? columnStarts.end()[-2] : begin;
    // Values alternate within a column, so the first decides the rest.
    bool repeats = x && values[before] == values[begin] &&
                   std::equal(runEnds.begin() + before, runEnds.begin() + begin,
                              runEnds.begin() + begin, runEnds.end());
    if (repeats) {
      runEnds.resize(begin);
      values.resize(begin);
    } else {
      columnStarts.push_back(runEnds.size());
      columnEnds.emplace_back();
    }
    columnEnds.back() = x += count;
    y = 0;
  }

  int64_t height, width, x = 0, y = 0;
  Counts maskStarts{0}, columnEnds, columnStarts{0}, runEnds;
  std::vector<uint8_t> values;
};

void checkSize(int64_t height, int64_t width) {
  if (height < 0 || width < 0 || elementCount(std::array{height, width}) >= maxPixels)
    throw Error(ErrorKind::Value,
                "a COCO mask cannot have the size " + shapeString(std::array{height, width}));
}

Counts countsOf(const Tensor &masks, int64_t mask) {
  auto entry = [&](unsigned buffer, int64_t index) {
    return static_cast<int64_t>(
        masks.buffers()[buffer].entry(index, masks.format().entryBytes(buffer, 1)));
  };
  std::span<const uint8_t> values = masks.values().as<uint8_t>();
  Counts counts{0};
  for (int64_t column = entry(0, mask), x = 0; column < entry(0, mask + 1); ++column) {
    int64_t begin = entry(2, column), end = entry(2, column + 1), next = entry(1, column);
    bool isUniform = std::all_of(values.begin() + begin, values.begin() + end,
                                 [&](uint8_t value) { return value == values[begin]; });
    for (int64_t step = isUniform ? next - x : 1; x < next; x += step)
      for (int64_t run = begin, y = 0; run < end; y = entry(3, run++)) {
        if (values[run] == counts.size() % 2)
          counts.push_back(0);
        counts.back() += (entry(3, run) - y) * step;
      }
  }
  return counts;
}

} // namespace

std::pair<Tensor, Tensor> fromCoco(const std::vector<CocoCounts> &masks, int64_t height,
                                   int64_t width) {
  checkSize(height, width);
  StackBuilder builder(height, width);
  RowBuilder rows;
  for (size_t k = 0; k < masks.size(); ++k) {
    const auto *text = std::get_if<std::string>(&masks[k]);
    Counts counts = text ? decode(*text, k) : std::get<Counts>(masks[k]);
    checkCounts(counts, height * width, k);
    builder.addMask(counts);
    rows.addMask(counts);
  }
  return {builder.finish(), rows.finish(height * width)};
}

std::vector<std::string> toCoco(const Tensor &masks) {
  if (masks.elementType() != ElementType::Bool || masks.format().str() != cocoFormat)
    throw Error(ErrorKind::Type, std::string("masks must be bool and stored as ") + cocoFormat);
  checkSize(masks.shape()[1], masks.shape()[2]);
  std::vector<std::string> strings;
  strings.reserve(masks.shape()[0]);
  for (int64_t mask = 0; mask < masks.shape()[0]; ++mask)
    strings.push_back(encode(countsOf(masks, mask)));
  return strings;
}

} // namespace fillz::io
