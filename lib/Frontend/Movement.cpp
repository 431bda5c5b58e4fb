#include "Checks.h"
#include "Fillz/Support/Error.h"
#include "Formats.h"
#include "Node.h"

#include <algorithm>
#include <utility>

namespace fillz::frontend {
namespace {

int64_t addExtents(int64_t a, int64_t b) {
  int64_t sum;
  if (__builtin_add_overflow(a, b, &sum))
    throw Error(ErrorKind::Overflow, "an extent of the result does not fit 64 bits");
  return sum;
}

void checkExtents(Shape shape) {
  if (std::ranges::any_of(shape, [](int64_t size) { return size < 0; }))
    throw Error(ErrorKind::Value, "negative dimensions are not allowed");
}

[[noreturn]] void refuseUnknownShape() {
  throw Error(ErrorKind::Type, "this needs a shape that does not depend on the data");
}

/// The shape of a value whose extents do not depend on the data.
std::vector<int64_t> knownShape(const Value &value) {
  for (const Extent &extent : value->extents)
    if (!extent.known)
      refuseUnknownShape();
  value->function->needsExactShapes = true;
  return value.shape();
}

/// Writes `op`, which ends where the type of its result goes.
Value emitLike(const Value &like, Extents extents, const Format &format, std::string_view op) {
  Stored result = like->function->plan(like->type.element, format, extents);
  result.name = like->function->emit(op, result.type);
  return fromStored(like->function, like->type.element, std::move(extents), result);
}

Value emitReshape(const Value &value, const Extents &extents, const Format &format) {
  Stored source = store(value);
  std::string listType = cat("tensor<", extents.size(), "xindex>");
  std::string list =
      value->function->emit("tensor.from_elements ", namesOf(extents), " : ", listType);
  return emitLike(value, extents, format,
                  cat("tensor.reshape ", source.name, "(", list, ") : (", source.type, ", ",
                      listType, ") -> "));
}

/// The permutation that moves `count` dimensions from `first` on to the end.
Axes movedLast(unsigned rank, unsigned first, unsigned count) {
  Axes targets(rank);
  for (unsigned k = 0; k < rank; ++k)
    targets[k] = k < first ? k : k < first + count ? k + rank - first - count : k - count;
  return targets;
}

} // namespace

Value arrange(const Value &value, const Axes &targets, unsigned rank) {
  Format format = rearrangedFormat(value->format, {targets.begin(), targets.end()}, rank);
  Extents extents(rank);
  std::vector<bool> isSet(rank);
  Point subscripts;
  for (unsigned k = 0; k < value.rank(); ++k) {
    unsigned target = targets.at(k);
    if (isSet.at(target) && !(extents[target].known && value->extents[k].known))
      requireSameExtent(*value->function, extents[target], value->extents[k]);
    else if (isSet[target] && extents[target].size != value->extents[k].size)
      throw Error(ErrorKind::Value,
                  cat("a diagonal needs equal extents, not shape ", shapeString(value.shape())));
    isSet[target] = true;
    extents[target] = value->extents[k];
    subscripts.push_back({target});
  }
  if (subscripts == identityPoint(rank))
    return value;
  return view(value, subscripts, std::move(extents), format);
}

Value broadcastTo(const Value &value, Shape shape) {
  checkExtents(shape);
  std::vector<int64_t> own = knownShape(value);
  auto fits = [](int64_t from, int64_t to) { return from == to || from == 1; };
  if (own.size() > shape.size() || !std::equal(own.rbegin(), own.rend(), shape.rbegin(), fits))
    throw Error(ErrorKind::Value,
                cat("cannot broadcast shape ", shapeString(own), " to ", shapeString(shape)));
  Extents extents;
  for (int64_t size : shape)
    extents.push_back(value->function->extent(size));
  Axes targets;
  for (unsigned k = 0; k < own.size(); ++k)
    targets.push_back(shape.size() - own.size() + k);
  Value result = broadcastTo(arrange(value, targets, shape.size()), extents);
  Format format = withFewRows(result->format, shape, value->format, own);
  return format == result->format ? result
                                  : view(result, identityPoint(shape.size()), extents, format);
}

Value slice(const Value &value, const std::vector<Range> &ranges, const Values &shifts) {
  Function &function = *value->function;
  function.needsExactShapes = true;
  std::vector<int64_t> shape = value.shape();
  Strings offsets, sizes, strides;
  Extents extents;
  std::vector<int> targets;
  bool isWhole = true;
  for (unsigned k = 0; k < shape.size(); ++k) {
    Range range = ranges.at(k);
    if (shape[k] == -1 && range.size != -1)
      refuseUnknownShape();
    if (range.size == 0 || range.size == 1)
      range = {range.size ? range.start : 0, range.size, 1, range.drop};
    bool keepsAll = !range.drop && range.size == shape[k] && range.step == 1;
    isWhole &= keepsAll;
    targets.push_back(range.drop ? -1 : static_cast<int>(extents.size()));
    if (!range.drop)
      extents.push_back(keepsAll ? value->extents[k] : function.extent(range.size));
    offsets.push_back(keepsAll ? "0" : function.index(range.start));
    if (!keepsAll && range.size != 0 && !shifts.empty())
      offsets.back() =
          function.emit("arith.addi ", offsets.back(), ", ",
                        toIndex(termOf(cast(shifts.at(k), ElementType::Int64))), " : index");
    sizes.push_back(range.drop ? "1" : extents.back().name);
    strides.push_back(range.step == 1 ? "1" : function.index(range.step));
  }
  if (isWhole)
    return value;
  Stored source = store(value);
  if (extents.empty())
    return fromTerm(value->function,
                    Generic(function, {}).extract(source, value->type.element, offsets));
  return emitLike(value, extents, rearrangedFormat(value->format, targets, extents.size()),
                  cat("tensor.extract_slice ", source.name, "[", offsets, "] [", sizes, "] [",
                      strides, "] : ", source.type, " to "));
}

Value insertSlice(const Value &whole, const Value &part, const Values &starts) {
  std::vector<int64_t> shape = knownShape(whole), own = knownShape(part);
  Strings offsets, sizes, strides(shape.size(), "1");
  for (unsigned k = 0; k < shape.size(); ++k) {
    bool fillsAll = own.at(k) == shape[k];
    offsets.push_back(fillsAll ? "0" : toIndex(termOf(cast(starts.at(k), ElementType::Int64))));
    sizes.push_back((fillsAll ? whole : part)->extents[k].name);
  }
  Stored source = store(cast(part, whole->type.element)), result = store(whole);
  result.name = whole->function->emit("tensor.insert_slice ", source.name, " into ", result.name,
                                      "[", offsets, "] [", sizes, "] [", strides,
                                      "] : ", source.type, " into ", result.type);
  return fromStored(whole->function, whole->type.element, whole->extents, result);
}

Value reshape(const Value &value, Shape shape) {
  checkExtents(shape);
  std::vector<int64_t> own = knownShape(value);
  if (std::ranges::equal(own, shape))
    return value;
  if (elementCount(own) == INT64_MAX)
    throw Error(ErrorKind::Overflow, "cannot reshape: the size does not fit 64 bits");
  if (elementCount(own) != elementCount(shape))
    throw Error(ErrorKind::Value, cat("cannot reshape an array of size ", elementCount(own),
                                      " into shape ", shapeString(shape)));
  if (own.empty())
    return broadcastTo(value, shape);
  if (shape.empty())
    return slice(value, std::vector(own.size(), Range{0, 1, 1, true}));
  Extents extents;
  for (int64_t size : shape)
    extents.push_back(value->function->extent(size));
  return emitReshape(
      value, extents,
      withFewRows(reshapedFormat(value->format, own, shape), shape, value->format, own));
}

Value pad(const Value &value, Shape before, Shape after, const Value &constant) {
  if (value.rank() == 0)
    return value;
  checkExtents(before);
  checkExtents(after);
  Function &function = *value->function;
  std::vector<int64_t> shape = knownShape(value);
  Strings low, high, indices;
  Extents extents;
  for (unsigned k = 0; k < shape.size(); ++k) {
    bool isPadded = before[k] || after[k];
    low.push_back(isPadded ? function.index(before[k]) : "0");
    high.push_back(isPadded ? function.index(after[k]) : "0");
    extents.push_back(isPadded
                          ? function.extent(addExtents(addExtents(before[k], after[k]), shape[k]))
                          : value->extents[k]);
    indices.push_back(cat(function.freshName(), ": index"));
  }
  Term padding = termOf(cast(constant, value->type.element));
  Stored source = store(value);
  return emitLike(value, extents, value->format,
                  cat("tensor.pad ", source.name, " low[", low, "] high[", high, "] { ^bb0(",
                      indices, "): tensor.yield ", padding.name, " : ", mlirName(padding.type),
                      " } : ", source.type, " to "));
}

Value concatenate(const Values &values, unsigned axis) {
  std::vector<Type> types;
  Function &function = *values.at(0)->function;
  function.needsExactShapes = true;
  std::vector<int64_t> shape = values[0].shape();
  Extents extents = values[0]->extents;
  Extent &total = extents.at(axis) = {0};
  for (const Value &value : values) {
    std::vector<int64_t> own = value.shape();
    bool fits = own.size() == shape.size();
    // The kernel compares the extents that depend on the data.
    for (unsigned k = 0; fits && k < own.size(); ++k)
      fits = k == axis || own[k] == shape[k] || own[k] == -1 || shape[k] == -1;
    if (!fits)
      throw Error(ErrorKind::Value,
                  cat("cannot concatenate shapes ", shapeString(values[0].shape()), " and ",
                      shapeString(own), " along axis ", axis));
    total.size = addExtents(total.size, value->extents[axis].size);
    total.known &= value->extents[axis].known;
    types.push_back(value->type);
  }
  ElementType type = promote(types);
  Strings names, tensorTypes;
  for (const Value &value : values) {
    Stored part = store(cast(value, type));
    names.push_back(part.name);
    tensorTypes.push_back(part.type);
  }
  total.name = total.known ? function.index(total.size) : "%c0";
  for (const Value &value : total.known ? Values() : values)
    total.name =
        function.emit("arith.addi ", total.name, ", ", value->extents[axis].name, " : index");
  return emitLike(cast(values[0], type), extents, resultFormat(values, sizesOf(extents)),
                  cat("tensor.concat dim(", axis, ") ", names, " : (", tensorTypes, ") -> "));
}

Values compact(const Values &values, const Value &mask) {
  Values operands = values;
  operands.push_back(cast(mask, ElementType::Bool));
  operands = broadcast(operands);
  Function &function = *mask->function;
  function.needsExactShapes = true;
  if (values.size() == operands[0].rank() &&
      std::ranges::all_of(values, [](const Value &value) { return value->isCoordinate; }))
    requireRoomForCoordinates(operands.back());
  Extent bound{elementCount(sizesOf(operands[0]->extents)), "", false};
  Strings names, types, resultTypes;
  std::vector<Stored> results;
  for (size_t k = 0; k < values.size(); ++k) {
    Stored source = store(operands[k]);
    names.push_back(source.name);
    types.push_back(source.type);
    Format format = source.format.isAllDense() ? Format::dense(1) : Format::runs({&bound.size, 1});
    results.push_back(function.plan(values[k]->type.element, format, {bound}));
    resultTypes.push_back(results.back().type);
  }
  Stored where = store(operands.back());
  names =
      function.emitSeveral(values.size(), cat("fillz.compact ", names, " where ", where.name, " : ",
                                              types, " where ", where.type, " to ", resultTypes));
  bound.name = function.emit("tensor.dim ", names[0], ", %c0 : ", resultTypes[0]);
  Values kept;
  for (size_t k = 0; k < values.size(); ++k) {
    results[k].name = names[k];
    kept.push_back(fromStored(mask->function, values[k]->type.element, {bound}, results[k]));
  }
  return kept;
}

Value keepWhere(const Value &value, const Value &mask, unsigned position) {
  Axes axes = allAxes(mask);
  if (mask->format.isAllDense() || elementCount(knownShape(mask)) <= largeTensor) {
    Values lists;
    for (unsigned &axis : axes)
      lists.push_back(coordinates(mask, std::exchange(axis, axis + position)));
    return take(value, compact(lists, mask), axes, position);
  }
  // A list of so many indices would not fit. With the mask's dimensions last, compacting the whole
  // value keeps its runs.
  unsigned rank = value.rank(), others = rank - mask.rank();
  Value moved = arrange(value, movedLast(rank, position, mask.rank()), rank);
  for (unsigned &axis : axes)
    axis += others;
  Value flat = compact({moved}, arrange(mask, axes, rank))[0];
  Extents extents(moved->extents.begin(), moved->extents.begin() + others);
  Value count = reduce({{"add", mask, ElementType::Int64}}, allAxes(mask))[0];
  extents.push_back({elementCount(sizesOf(mask->extents)), toIndex(termOf(count)), false});
  std::vector<LevelType> levels(others + 1, LevelType::Dense);
  levels.back() = runListLevel();
  Value rows = emitReshape(flat, extents, Format(levels));
  return arrange(rows, movedLast(others + 1, position, others - position), others + 1);
}

} // namespace fillz::frontend
