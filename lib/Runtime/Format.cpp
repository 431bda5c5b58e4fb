#include "Fillz/Runtime/Format.h"

#include "Fillz/Support/Error.h"
#include "Formats/Storage.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <numeric>
#include <optional>
#include <vector>

namespace fillz {
namespace {

[[noreturn]] void refuse(const std::string &message) { throw Error(ErrorKind::Value, message); }

void checkRank(size_t rank) {
  if (rank > maxRank)
    refuse("a tensor has at most " + std::to_string(maxRank) + " dimensions, not " +
           std::to_string(rank));
}

std::vector<std::string_view> splitAtCommas(std::string_view text) {
  std::vector<std::string_view> parts;
  for (size_t comma; (comma = text.find(',')) != text.npos; text.remove_prefix(comma + 1))
    parts.push_back(text.substr(0, comma));
  parts.push_back(text);
  return parts;
}

std::vector<unsigned> parseNumbers(std::string_view text) {
  std::vector<unsigned> numbers;
  for (std::string_view part : splitAtCommas(text)) {
    const char *end = part.data() + part.size();
    std::from_chars_result read = std::from_chars(part.data(), end, numbers.emplace_back());
    if (read.ec != std::errc() || read.ptr != end)
      refuse("expected an order of dimensions such as '1,0', not '" + std::string(text) + "'");
  }
  return numbers;
}

std::optional<std::vector<LevelType>> namedLevels(std::string_view name, size_t rank) {
  std::vector<LevelType> levels(rank, LevelType::Dense);
  auto endWith = [&](LevelType last) {
    if (rank != 0)
      levels.back() = last;
  };
  if (const LevelFormat *level = levelFormatNamed(name); level && !level->hasGaps) {
    endWith(level->type);
  } else if (name == "csr" || name == "csc") {
    endWith(LevelType::Compressed);
  } else if (name == "csf") {
    levels.assign(rank, LevelType::Compressed);
  } else if (name == "coo") {
    for (size_t level = 0; level < rank; ++level)
      levels[level] = level == 0 ? LevelType::Compressed : LevelType::Singleton;
  } else {
    return std::nullopt;
  }
  return levels;
}

std::vector<LevelType> listedLevels(std::string_view list) {
  std::vector<LevelType> levels;
  for (std::string_view name : splitAtCommas(list)) {
    const LevelFormat *level = levelFormatNamed(name);
    if (!level) {
      std::string whole;
      for (const LevelFormat *other : levelFormats())
        whole += other->hasGaps ? "" : std::string(other->name) + ", ";
      refuse("unknown format '" + std::string(name) + "': write " + whole +
             "csr, csc, coo, csf or auto, or list a level for each dimension from " +
             levelNames(" and "));
    }
    levels.push_back(level->type);
  }
  return levels;
}

} // namespace

std::string shapeString(Shape shape) {
  std::string text = "(";
  for (int64_t extent : shape)
    text += (text.size() > 1 ? ", " : "") + (extent < 0 ? "?" : std::to_string(extent));
  return text + (shape.size() == 1 ? ",)" : ")");
}

int64_t elementCount(Shape shape) {
  int64_t count = 1;
  for (int64_t extent : shape)
    if (__builtin_mul_overflow(count, extent, &count))
      count = INT64_MAX;
  return count;
}

Format::Format(std::span<const LevelType> levels, std::span<const unsigned> levelToDim,
               unsigned posWidth, unsigned crdWidth) {
  checkRank(levels.size());
  levelCount = levels.size();
  bool expectsSingleton = false;
  for (unsigned level = 0; level < levelCount; ++level) {
    LevelType type = levelTypes[level] = levels[level];
    if (!isLevelType(type))
      refuse("level " + std::to_string(level) + " has an unknown type");
    if (isSingleton(type) != expectsSingleton)
      refuse("a singleton level must follow a compressed or singleton level that is non-unique");
    expectsSingleton = isNonUnique(type);
    levelBuffers += fillz::bufferCount(type);
    sparse |= isSparse(type);
  }
  if (expectsSingleton)
    refuse("the last level cannot be non-unique");

  std::iota(dimensions.begin(), dimensions.begin() + levelCount, 0);
  if (!levelToDim.empty()) {
    if (!std::is_permutation(levelToDim.begin(), levelToDim.end(), dimensions.begin(),
                             dimensions.begin() + levelCount))
      refuse("the order of a format must name each of its " + std::to_string(levelCount) +
             " dimensions once, counting from 0");
    std::ranges::copy(levelToDim, dimensions.begin());
  }
  *this = withWidths(posWidth, crdWidth);
}

Format Format::dense(size_t rank) {
  checkRank(rank);
  Format format;
  format.levelCount = rank;
  std::fill_n(format.levelTypes.begin(), rank, LevelType::Dense);
  std::iota(format.dimensions.begin(), format.dimensions.begin() + rank, 0);
  return format;
}

Format Format::parse(std::string_view text, Shape shape) {
  checkRank(shape.size());
  std::string plain;
  for (unsigned char letter : text)
    if (!std::isspace(letter))
      plain += static_cast<char>(std::tolower(letter));
  size_t at = plain.find('@');
  std::string name = plain.substr(0, at);
  if (name == "auto")
    refuse("the format 'auto' needs data to look at; name a format here");

  std::optional<std::vector<LevelType>> named = namedLevels(name, shape.size());
  std::vector<LevelType> levels = named ? *named : listedLevels(name);
  if (levels.size() != shape.size())
    refuse("the format '" + name + "' has " + std::to_string(levels.size()) +
           " levels, but the shape " + shapeString(shape) + " needs " +
           std::to_string(shape.size()));
  for (size_t level = 1; level < levels.size(); ++level) {
    LevelType &parent = levels[level - 1];
    if (isSingleton(levels[level]) && isSparse(parent))
      parent = isSingleton(parent) ? LevelType::SingletonNonUnique : LevelType::CompressedNonUnique;
  }

  std::vector<unsigned> order;
  if (at != plain.npos) {
    order = parseNumbers(std::string_view(plain).substr(at + 1));
  } else if (name == "csc" && levels.size() >= 2) {
    order.resize(levels.size());
    std::iota(order.begin(), order.end(), 0);
    std::swap(order.end()[-1], order.end()[-2]);
  }
  return Format(levels, order).withWidthsFor(shape);
}

Format Format::fromLayout(std::string_view layout, size_t &valueBytes) {
  // Kernels call this, so it allocates nothing.
  size_t rank = layout.find(':');
  if (rank > maxRank)
    refuse("'" + std::string(layout) + "' is not a layout");
  std::array<LevelType, maxRank> levels;
  std::array<unsigned, maxRank + 3> numbers{};
  std::transform(layout.begin(), layout.begin() + rank, levels.begin(),
                 [](char letter) { return static_cast<LevelType>(letter); });
  const char *next = layout.data() + rank, *end = layout.data() + layout.size();
  for (size_t i = 0; i < rank + 3 && next != end; ++i)
    next = std::from_chars(next + 1, end, numbers[i]).ptr;
  valueBytes = numbers[rank + 2];
  if (valueBytes == 0)
    refuse("'" + std::string(layout) + "' is not a layout");
  return Format({levels.data(), rank}, {numbers.data(), rank}, numbers[rank] * 8,
                numbers[rank + 1] * 8);
}

Format Format::withWidths(unsigned posWidth, unsigned crdWidth) const {
  for (unsigned width : {posWidth, crdWidth})
    if (width != 8 && width != 16 && width != 32 && width != 64)
      refuse("a width is 8, 16, 32 or 64, not " + std::to_string(width));
  Format format = *this;
  if (!isAllDense()) {
    format.posBytes = posWidth / 8;
    format.crdBytes = crdWidth / 8;
  }
  return format;
}

Format Format::withWidthsFor(Shape shape) const {
  unsigned crdWidth = 16;
  for (unsigned level = 0; level < levelCount; ++level)
    while (levelFormat(level).storesCoordinates() && !fitsWidth(shape[dimensions[level]], crdWidth))
      crdWidth *= 2;
  // Levels above an empty one still have positions.
  std::array<int64_t, maxRank> extents;
  std::ranges::transform(shape, extents.begin(), [](int64_t n) { return n == 0 ? 1 : n; });
  return withWidths(fitsWidth(elementCount({extents.data(), shape.size()}), 32) ? 32 : 64,
                    crdWidth);
}

bool Format::holds(unsigned level, int64_t extent) const {
  // A sparse level stores coordinates, which stop one short of the extent.
  return !levelFormat(level).storesCoordinates() ||
         fitsWidth(extent - (isSparse(levelTypes[level]) && extent > 0), crdWidth());
}

bool Format::hasIdentityOrder() const {
  return std::is_sorted(dimensions.begin(), dimensions.begin() + levelCount);
}

unsigned Format::count(bool LevelFormat::*trait) const {
  return std::ranges::count_if(levels(), [&](LevelType type) { return formatOf(type).*trait; });
}

unsigned Format::denseTail() const {
  unsigned first = rank();
  while (first > 0 && level(first - 1) == LevelType::Dense)
    --first;
  return first;
}

const LevelFormat *Format::onlyCompressedLevel() const {
  bool isOnly = std::ranges::count(levels(), LevelType::Dense) + 1 == rank();
  return isOnly ? &levelFormat(denseTail() - 1) : nullptr;
}

bool Format::isRowsOfRuns() const {
  return denseTail() == rank() && onlyCompressedLevel() && onlyCompressedLevel()->listsRuns();
}

bool Format::isRowsOfEntries() const {
  return denseTail() == rank() && onlyCompressedLevel() && hasFill();
}

bool Format::canBeJoined() const {
  return rank() > 0 &&
         (level(0) == LevelType::Dense || (rank() == 1 && !hasFill() && !sharesChildren())) &&
         std::ranges::all_of(levels(), [](LevelType type) { return formatOf(type).storage->join; });
}

unsigned Format::firstBufferOf(unsigned level) const {
  unsigned index = 0;
  for (LevelType above : levels().first(level))
    index += fillz::bufferCount(above);
  return index;
}

unsigned Format::bufferIndex(unsigned level, BufferKind kind) const {
  return firstBufferOf(level) + static_cast<unsigned>(kind) -
         static_cast<unsigned>(firstBuffer(levelTypes[level]));
}

size_t Format::entryBytes(unsigned buffer, size_t valueBytes) const {
  for (LevelType type : levels()) {
    std::span<const LevelBuffer> buffers = formatOf(type).buffers;
    if (buffer < buffers.size())
      return std::array<size_t, 3>{posBytes, crdBytes, sizeof(int64_t)}[buffers[buffer].width];
    buffer -= buffers.size();
  }
  return valueBytes;
}

std::string Format::str() const {
  std::string text = levelCount == 0 ? "dense" : "";
  for (unsigned level = 0; level < levelCount; ++level)
    text.append(level == 0 ? "" : ",").append(plainName(levelTypes[level]));
  if (!hasIdentityOrder())
    for (unsigned level = 0; level < levelCount; ++level)
      text.append(level == 0 ? "@" : ",").append(std::to_string(dimensions[level]));
  return text;
}

std::string Format::layout(size_t valueBytes) const {
  std::string text;
  for (LevelType type : levels())
    text += static_cast<char>(type);
  text += ':';
  for (unsigned level = 0; level < levelCount; ++level)
    text += std::to_string(dimensions[level]) + ',';
  return text + std::to_string(posBytes) + ',' + std::to_string(crdBytes) + ',' +
         std::to_string(valueBytes);
}

} // namespace fillz
