#include "Formats.h"

#include "Fillz/Support/Error.h"
#include "Node.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

using Levels = std::vector<LevelType>;

bool isDense(LevelType level) { return level == LevelType::Dense; }

/// The fibers of the first level that is not dense.
int64_t countRows(const Format &format, Shape shape) {
  std::vector<int64_t> upper;
  for (unsigned level = 0; level < format.rank() && isDense(format.level(level)); ++level)
    upper.push_back(shape[format.dimension(level)]);
  return elementCount(upper);
}

/// At most the number of elements, and the same for all shapes that share a kernel.
int64_t leastCount(std::vector<int64_t> shape) {
  for (int64_t &extent : shape)
    extent = extent == 0 ? 0 : int64_t(1) << (std::bit_width(uint64_t(extent)) - 1) / 8 * 8;
  return elementCount(shape);
}

/// A dense result or a list of rows with fewer entries than this is as good as any.
constexpr int64_t smallCount = 1 << 16;

} // namespace

Format withFewRows(const Format &format, Shape shape, const Format &source, Shape from) {
  // A row that is no longer than this is smaller as an item than as runs.
  constexpr int64_t longestItem = 16, longRow = 256;
  constexpr unsigned mostLevels = 4;
  if (format.isAllDense() || source.isAllDense())
    return format;
  Levels levels(format.levels().begin(), format.levels().end());
  Axes order;
  for (unsigned level = 0; level < format.rank(); ++level)
    order.push_back(format.dimension(level));
  unsigned first = std::ranges::find_if_not(levels, isDense) - levels.begin();
  for (; first > 0 && format.denseTail() - first < mostLevels; --first) {
    int64_t rows = countRows(Format(levels, order), shape), extent = shape[order[first]];
    if (rows <= smallCount || rows / 4 <= countRows(source, from) ||
        (extent > longRow && rows <= largeTensor))
      break;
    const LevelFormat &own = formatOf(levels[first]);
    bool becomesItem = own.repeatsChildren && extent <= longestItem && first + 1 == levels.size();
    levels[first - 1] = own.hasGaps   ? LevelType::Compressed
                        : becomesItem ? own.type
                                      : runListLevel();
    levels[first] = becomesItem ? LevelType::Dense : own.type;
  }
  return Format(levels, order);
}

Format reducedFormat(const Value &value, const Axes &axes) {
  const Format &format = value->format;
  std::vector<int> targets;
  std::vector<int64_t> shape;
  for (unsigned k = 0; k < value.rank(); ++k) {
    bool isKept = std::ranges::find(axes, k) == axes.end();
    targets.push_back(isKept ? static_cast<int>(shape.size()) : -1);
    if (isKept)
      shape.push_back(value->extents[k].size);
  }
  const LevelFormat *level = format.onlyCompressedLevel();
  // A volume is large even where none of its extents is.
  bool isLarge = leastCount(shape) >= smallCount || shape.size() >= 3;
  bool keepsRuns = level && level->listsRuns() && isLarge &&
                   targets[format.dimension(format.denseTail() - 1)] >= 0;
  bool isVast = !format.isAllDense() && elementCount(shape) > largeTensor;
  // Rows of runs would take memory for each empty row of a sparse tensor.
  if (keepsRuns || (isVast && (!format.hasRepeats() || !level)))
    return rearrangedFormat(format, targets, shape.size());
  return resultFormat({value}, shape);
}

Format resultFormat(const Values &operands, Shape shape) {
  checkRank(shape.size());
  bool anyIsCompressed = false;
  for (const Value &operand : operands) {
    if (!operand->format.isAllDense() && operand.rank() == shape.size())
      return operand->format;
    anyIsCompressed |= !operand->format.isAllDense();
  }
  if (anyIsCompressed && elementCount(shape) > largeTensor)
    return Format::runs(shape);
  return Format::dense(shape.size());
}

Value withFormat(const Value &value, std::string_view text) {
  std::vector<int64_t> sizes = sizesOf(value->extents);
  if (sizes.empty())
    return value;
  Format format = Format::parse(text, sizes);
  if (format == value->format.withWidthsFor(sizes))
    return value;
  return view(value, identityPoint(sizes.size()), value->extents, format);
}

} // namespace fillz::frontend
