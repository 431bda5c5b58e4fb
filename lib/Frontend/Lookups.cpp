// Operations that read a table at places which the kernel computes.

#include "Checks.h"
#include "Fillz/Support/Error.h"
#include "Ufuncs.h"

#include <algorithm>
#include <numeric>

namespace fillz::frontend {
namespace {

using enum ElementType;

Value integer(const Value &like, int64_t value) {
  return fromTerm(like->function, constant(*like->function, Int64, __int128(value)));
}

Value apply(std::string_view function, const Value &a, const Value &b) {
  return applyUfunc(function, {a, b});
}

/// The entry at `place`, or the last one if the vector ends before it.
Value entryNear(const Value &table, const Value &place) {
  Value last = apply("subtract", extent(table, 0), integer(table, 1));
  return gather(table, {apply("minimum", place, last)});
}

/// NumPy sorts NaN last.
Value sortsBefore(const Value &a, const Value &b) {
  // Of two truth values, only true is greater than false.
  Value onlySecondIsNan = apply("greater", applyUfunc("isnan", {b}), applyUfunc("isnan", {a}));
  return apply("logical_or", apply("less", a, b), onlySecondIsNan);
}

int64_t lengthOf(const Value &table) {
  if (table.rank() != 1)
    throw Error(ErrorKind::Value,
                cat("only a vector can be searched, not shape ", shapeString(table.shape())));
  if (!table->extents[0].known)
    throw Error(ErrorKind::Type, "the length of a searched vector must not depend on the data");
  return table->extents[0].size;
}

Value zerosLike(const Value &keys, ElementType type) {
  return combine({strong(keys)}, type, [type](Generic &generic, const Terms &) {
    return constant(generic.block(), type, 0.0);
  });
}

} // namespace

Value gather(const Value &table, const Values &indices) {
  if (indices.size() != table.rank())
    throw Error(ErrorKind::Index,
                cat("an array of rank ", table.rank(), " was given ", indices.size(), " indices"));
  if (indices.empty())
    return table;
  Values operands;
  // For each index that may count from the end, the extent.
  Strings extents;
  for (size_t k = 0; k < indices.size(); ++k) {
    ElementType type = indices[k]->type.element;
    if (!isInteger(type))
      throw Error(ErrorKind::Index, cat("an index must be an integer, not ", typeName(type)));
    operands.push_back(strong(indices[k]));
    requireSignedIndex(operands.back());
    bool wraps = isSigned(type) && !indices[k]->isCoordinate;
    extents.push_back(wraps ? table->function->toInteger(table->extents[k].name).name : "");
  }
  ElementType type = table->type.element;
  auto emit = [tensor = store(table), extents, type](Generic &generic, const Terms &x) {
    Strings positions;
    for (size_t k = 0; k < x.size(); ++k) {
      Term index = convert(x[k], Int64), extent{index.block, extents[k], Int64};
      // An index that is too far back stays as it is, so that the error quotes it.
      if (!extent.name.empty())
        index = select((index < index(0)) & (index >= -extent), index + extent, index);
      positions.push_back(toIndex(index));
    }
    return generic.extract(tensor, type, positions);
  };
  return combine(operands, type, emit);
}

Value take(const Value &table, const Values &indices, const Axes &axes, unsigned position) {
  Values aligned;
  try {
    aligned = broadcast(indices);
  } catch (const Error &error) {
    throw Error(ErrorKind::Index, cat("indexing ", error.what()));
  }
  Axes inner(aligned.at(0).rank());
  std::iota(inner.begin(), inner.end(), position);
  unsigned kept = 0, rank = inner.size() + table.rank() - axes.size();
  Values subscripts;
  for (unsigned axis = 0; axis < table.rank(); ++axis) {
    if (auto found = std::ranges::find(axes, axis); found != axes.end()) {
      // Beside the copying of slices, a pass over the indices is cheap.
      if (table.rank() > axes.size() && !table->format.isAllDense())
        requireInBounds(indices.at(found - axes.begin()), table->extents[axis], axis);
      subscripts.push_back(arrange(aligned.at(found - axes.begin()), inner, rank));
      continue;
    }
    Value line = coordinates(broadcastTo(integer(table, 0), Extents{table->extents[axis]}), 0);
    subscripts.push_back(
        arrange(line, {kept < position ? kept : kept + unsigned(inner.size())}, rank));
    ++kept;
  }
  Value result = gather(table, subscripts);
  if (kept == 0 || table->format.isAllDense() || !result->format.isAllDense())
    return result;
  return withFormat(result, rank == table.rank() ? table->format.str() : plainName(runListLevel()));
}

Value search(const Value &table, const Value &keys, bool right) {
  int64_t length = lengthOf(table);
  if (length == 0)
    return zerosLike(keys, Int64);
  // A binary search without branches. All lengths of one `extentClass` take as many steps.
  int steps = std::min<int>((std::bit_width(static_cast<uint64_t>(length)) + 7) / 8 * 8, 63);
  Value found = integer(table, 0), size = extent(table, 0);
  for (int bit = steps - 1; bit >= 0; --bit) {
    Value further = apply("add", found, integer(table, int64_t(1) << bit));
    Value entry = entryNear(table, apply("subtract", further, integer(table, 1)));
    Value passed =
        right ? applyUfunc("logical_not", {sortsBefore(keys, entry)}) : sortsBefore(entry, keys);
    passed = apply("logical_and", passed, apply("less_equal", further, size));
    found = applyUfunc("where", {passed, further, found});
  }
  return found;
}

Value contains(const Value &table, const Value &keys) {
  int64_t length = lengthOf(table);
  if (length > shortTable)
    return apply("equal", entryNear(table, search(table, keys, false)), keys);
  Value found = zerosLike(keys, Bool);
  for (int64_t place = 0; length > 0 && place < shortTable; ++place)
    found =
        apply("logical_or", found, apply("equal", entryNear(table, integer(table, place)), keys));
  return found;
}

} // namespace fillz::frontend
