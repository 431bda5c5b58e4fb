#include "Fillz/Runtime/DerivedFormats.h"

#include "Fillz/Support/Error.h"

#include <algorithm>

namespace fillz {
namespace {

using Levels = std::vector<LevelType>;

bool isDense(LevelType level) { return level == LevelType::Dense; }

/// Makes `levels` valid, and compressed if `source` is.
Format likeSource(const Format &source, Levels levels, const std::vector<unsigned> &order = {}) {
  if (levels.empty() || source.isAllDense())
    return Format(levels, order);
  if (std::ranges::any_of(source.levels(), isSingleton)) {
    Format coo = Format::parse("coo", std::vector<int64_t>(levels.size(), 1));
    return Format(coo.levels(), order);
  }
  if (std::ranges::all_of(levels, isDense))
    levels.back() = *std::find_if_not(source.levels().rbegin(), source.levels().rend(), isDense);
  return Format(levels, order);
}

} // namespace

void checkRank(size_t rank) {
  if (rank > maxRank)
    throw Error(ErrorKind::Value, "a rank of " + std::to_string(rank) + " exceeds the limit of " +
                                      std::to_string(maxRank));
}

Format rearrangedFormat(const Format &format, const std::vector<int> &targets, unsigned rank) {
  checkRank(rank);
  Levels levels;
  std::vector<unsigned> order;
  auto position = [&](unsigned dimension) { return std::ranges::find(order, dimension); };
  for (unsigned level = 0; level < format.rank(); ++level) {
    int target = targets[format.dimension(level)];
    if (target >= 0 && position(target) == order.end()) {
      levels.push_back(format.level(level));
      order.push_back(target);
    }
  }
  for (unsigned dimension = 0; dimension < rank; ++dimension) {
    if (position(dimension) != order.end())
      continue;
    size_t level = dimension == 0          ? 0
                   : dimension == rank - 1 ? order.size()
                                           : position(dimension - 1) - order.begin() + 1;
    levels.insert(levels.begin() + level, LevelType::Dense);
    order.insert(order.begin() + level, dimension);
  }
  return format.isAllDense() ? Format::dense(rank) : likeSource(format, levels, order);
}

Format reshapedFormat(const Format &format, Shape from, Shape to) {
  checkRank(to.size());
  Levels levels(to.size(), LevelType::Dense);
  // Trailing dimensions that stay, such as the channels of a pixel, keep their levels.
  size_t kept = 0;
  while (format.hasIdentityOrder() && kept + 1 < std::min(from.size(), to.size()) &&
         from.rbegin()[kept] == to.rbegin()[kept]) {
    levels.rbegin()[kept] = format.levels().rbegin()[kept];
    ++kept;
  }
  auto last = std::find_if_not(format.levels().rbegin() + kept, format.levels().rend(), isDense);
  if (last != format.levels().rend() && !levels.empty())
    levels.rbegin()[kept] = *last;
  return likeSource(format, levels);
}

} // namespace fillz
