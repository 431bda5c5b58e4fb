#include "Checks.h"

#include <cmath>

#include <unistd.h>

namespace fillz::frontend {
namespace {

using enum ElementType;

void emitRequire(const Term &condition, std::string_view message, const Strings &shown = {}) {
  condition.block->write(cat("fillz.require ", condition.name, ", \"", message, "\"",
                             shown.empty() ? "" : cat(" (", shown, ")")));
}

Term reduceAll(const char *combiner, const Value &value, ElementType type) {
  return termOf(reduce({{combiner, value, type}}, allAxes(value))[0]);
}

/// No result with more 8-byte values than this fits the machine.
int64_t mostValues() {
  static const int64_t count = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE) / 8;
  return std::max(count, largeTensor);
}

} // namespace

void require(const Value &condition, std::string_view message) {
  emitRequire(reduceAll("logical_and", condition, Bool), message);
}

void requireSameExtent(Function &function, const Extent &first, const Extent &second) {
  if (first.name != second.name)
    emitRequire(equal(function.toInteger(first.name), function.toInteger(second.name)),
                "the extents {} and {} do not match; one that depends on the data never broadcasts",
                {first.name, second.name});
}

void requireSignedIndex(const Value &index) {
  if (index->type.element != UInt64)
    return;
  Term largest = reduceAll("maximum", index, UInt64), ten = largest(10);
  // A message prints signed numbers, so the index is printed as its tenth and its last digit.
  emitRequire(
      reinterpret(largest, Int64) >= constant(*largest.block, Int64, 0.0),
      "IndexError: index {}{} is out of range for any extent",
      {toIndex(call("arith.divui", largest, ten)), toIndex(call("arith.remui", largest, ten))});
}

void requireInBounds(const Value &index, const Extent &extent, unsigned axis) {
  if (!isInteger(index->type.element))
    return;
  requireSignedIndex(strong(index));
  Value indices = cast(index, Int64);
  Values ends = reduce({{"minimum", indices}, {"maximum", indices}}, allAxes(indices));
  Term size = index->function->toInteger(extent.name), low = termOf(ends[0]),
       high = termOf(ends[1]);
  emitRequire((low >= -size) & (high < size),
              cat("IndexError: index {} is out of bounds for axis ", axis, " with size {}"),
              {toIndex(select(high < size, low, high)), extent.name});
}

bool outnumbersInt64(const Value &value, const Axes &axes) {
  Extents spanned;
  for (unsigned axis : axes)
    spanned.push_back(value->extents[axis]);
  return axes.size() > 1 && value->function->countForChoice(spanned) == INT64_MAX;
}

void requireNoWrap(const Value &exact, const Value &rounded, std::string_view what) {
  auto agree = [](Generic &, const std::vector<Term> &x) {
    return call("math.absf", convert(x[0], Float64) - x[1]) < x[1](0x1p62);
  };
  require(combine({exact, rounded}, Bool, agree),
          cat("OverflowError: ", what, " does not fit 63 bits"));
}

void requireRoomForCoordinates(const Value &mask) {
  if (mask->function->countForChoice(mask->extents) <= mostValues())
    return;
  // Each element differs from the one before in some coordinate, and so starts a run.
  Term count = reduceAll("add", mask, Float64);
  emitRequire(count <= count(mostValues()),
              "MemoryError: out of memory: too many elements are not zero to list their indices");
}

void requireRoomForRunningSums(const Value &terms, unsigned axis, const Format &format) {
  ElementType type = terms->type.element;
  // Sums of narrow floats soon stop changing, and those that return to a value may repeat in lz77.
  if (terms->function->countForChoice({terms->extents.at(axis)}) <= mostValues() ||
      !(isInteger(type) || type == Float64) || format.sharesChildren())
    return;
  // Each term that changes the sum starts a run, and some line has at least the mean number.
  Term changes = reduceAll("add", cast(terms, Bool), Float64);
  for (unsigned other = 0; other < terms.rank(); ++other)
    if (other != axis)
      changes = changes / convert(termOf(extent(terms, other)), Float64);
  Term outgrows = changes > changes(8.0 * mostValues() / byteSize(type));
  if (type == Float64) {
    // A term changes a sum that is under 2⁵² times as large.
    Value sizes = applyUfunc("absolute", {terms});
    Value notZero = combine({sizes}, Float64, [](Generic &, const std::vector<Term> &x) {
      return select(equal(x[0], x[0](0)), x[0](HUGE_VAL), x[0]);
    });
    Term reach = reduceAll("maximum", sizes, Float64) * changes(mostValues());
    outgrows = outgrows & (reach < reduceAll("minimum", notZero, Float64) * changes(0x1p52));
  }
  emitRequire(~outgrows, "MemoryError: out of memory: the running sums change too often to store");
}

} // namespace fillz::frontend
