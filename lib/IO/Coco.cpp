// COCO's counts and their strings.

#include "Fillz/IO/Coco.h"

#include "Fillz/Support/Error.h"
#include "MaskRows.h"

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

void decode(std::string_view text, size_t mask, Counts &counts) {
  counts.clear();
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

void addMask(MaskRows &rows, const Counts &counts, int64_t pixels, size_t mask, bool isList) {
  auto refuseSum = [&](const std::string &cause) {
    bool mayBePolygon = isList && counts.size() >= 6 && counts.size() % 2 == 0;
    refuse(mask, cause + " its " + std::to_string(pixels) + " pixels" +
                     (mayBePolygon ? "; the corners of a polygon are not counts" : ""));
  };
  int64_t start = 0;
  MaskRows::Row row = rows.startRow();
  row.reserve(counts.size());
  for (size_t k = 0; k < counts.size(); start += counts[k++]) {
    if (counts[k] < 0)
      refuse(mask, "a count is negative");
    if (counts[k] > pixels - start)
      refuseSum("the counts exceed");
    if (counts[k] > 0)
      row.set(start, k % 2);
  }
  if (start != pixels)
    refuseSum("the counts cover only " + std::to_string(start) + " of");
  row.finish(pixels);
}

void checkSize(int64_t height, int64_t width) {
  if (height < 0 || width < 0 || elementCount(std::array{height, width}) >= maxPixels)
    throw Error(ErrorKind::Value,
                "a COCO mask cannot have the size " + shapeString(std::array{height, width}));
}

} // namespace

Tensor readCoco(const std::vector<CocoCounts> &masks, int64_t height, int64_t width) {
  checkSize(height, width);
  MaskRows rows;
  Counts decoded;
  for (size_t k = 0; k < masks.size(); ++k) {
    const auto *text = std::get_if<std::string>(&masks[k]);
    if (text)
      decode(*text, k, decoded);
    addMask(rows, text ? decoded : std::get<Counts>(masks[k]), height * width, k, !text);
  }
  return rows.finish(height * width);
}

std::pair<Tensor, Tensor> fromCoco(const std::vector<CocoCounts> &masks, int64_t height,
                                   int64_t width) {
  Tensor rows = readCoco(masks, height, width);
  return {cutIntoColumns(rows, height, width), rows};
}

std::vector<std::string> toCoco(const Tensor &masks) {
  if (masks.rank() == 3)
    checkSize(masks.shape()[1], masks.shape()[2]);
  Tensor rows = joinColumns(masks);
  std::vector<std::string> strings;
  Counts counts;
  withStructure(rows, [&](auto positions, auto ends) {
    std::span<const uint8_t> values = rows.values().as<uint8_t>();
    for (int64_t mask = 0; mask < rows.shape()[0]; ++mask) {
      size_t first = positions(1)[mask], last = positions(1)[mask + 1];
      counts.assign(first == last || values[first], 0);
      for (size_t run = first, start = 0; run < last; start = ends(1)[run++])
        counts.push_back(ends(1)[run] - start);
      strings.push_back(encode(counts));
    }
  });
  return strings;
}

} // namespace fillz::io
