// Neighbourhoods and order.

#include "Order.h"

#include "Fillz/Support/Error.h"
#include "Node.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

/// Rows of runs along `axis`, with the other dimensions in the order that they have.
Format runsAlong(const Format &format, unsigned axis) {
  Axes order;
  for (unsigned level = 0; level < format.rank(); ++level)
    if (format.dimension(level) != axis)
      order.push_back(format.dimension(level));
  order.push_back(axis);
  std::vector<LevelType> levels(order.size(), LevelType::Dense);
  levels.back() = runListLevel();
  return Format(levels, order);
}

/// The dialect would convert too, but to the widest coordinates.
Value asRunsAlong(const Value &value, unsigned axis) {
  return withFormat(strong(value), runsAlong(value->format, axis).str());
}

Value denseIfSourceIs(const Value &source, const Value &result) {
  return source->format.isAllDense() ? withFormat(result, "dense") : result;
}

std::string_view orderOf(const Value &value) {
  if (isComplex(value->type.element))
    throw Error(ErrorKind::Type, "complex numbers have no order");
  return isUnsigned(value->type.element) ? " unsigned" : "";
}

} // namespace

Value slide(const Value &value, unsigned axis, int64_t size, const Format &format,
            std::string_view op) {
  // A short window compiles to one pass, and all longer ones share a kernel.
  constexpr int64_t shortWindow = 8;
  Function &function = *value->function;
  function.needsExactShapes = true;
  Extents extents = value->extents;
  if (!extents.at(axis).known)
    throw Error(ErrorKind::Type, "a window needs a shape that does not depend on the data");
  if (size < 1 || size - 1 > extents[axis].size)
    throw Error(ErrorKind::Value,
                cat("a window of size ", size, " does not suit an extent of ", extents[axis].size));
  extents[axis] = function.extent(extents[axis].size - (size - 1));
  std::string places = size <= shortWindow ? function.emit("arith.constant ", size, " : index")
                                           : function.index(size);
  Stored source = store(value), result = function.plan(value->type.element, format, extents);
  result.name = function.emit(op, " ", source.name, " along ", axis, " size ", places, " : ",
                              source.type, " to ", result.type);
  return fromStored(value->function, value->type.element, extents, result);
}

Value median(const Value &value, unsigned axis, int64_t size, bool upper) {
  Value runs = asRunsAlong(value, axis);
  return denseIfSourceIs(value, slide(runs, axis, size, runs->format,
                                      cat("fillz.median", upper ? " upper" : "", orderOf(runs))));
}

Value sort(const Value &value, unsigned axis, bool givesMoves) {
  Value runs = asRunsAlong(value, axis);
  Function &function = *runs->function;
  Stored source = store(runs),
         sorted = function.plan(runs->type.element, runs->format, runs->extents);
  Stored moves = function.plan(ElementType::Int64, runs->format, runs->extents);
  Stored result = givesMoves ? moves : sorted;
  result.name =
      function
          .emitSeveral(givesMoves ? 2 : 1,
                       cat("fillz.sort", orderOf(runs), " ", source.name, " along ", axis, " : ",
                           source.type, " to ", sorted.type, givesMoves ? ", " + moves.type : ""))
          .back();
  return denseIfSourceIs(value, fromStored(runs->function,
                                           givesMoves ? ElementType::Int64 : runs->type.element,
                                           runs->extents, result));
}

Values components(const Value &value, const std::vector<int64_t> &neighbours) {
  const Format &format = value->format;
  Value runs = asRunsAlong(
      value, format.dimension(format.isAllDense() ? format.rank() - 1 : format.denseTail() - 1));
  Function &function = *runs->function;
  function.needsExactShapes |= elementCount(sizesOf(runs->extents)) > largeTensor;
  ElementType type =
      elementCount(sizesOf(runs->extents)) > INT32_MAX ? ElementType::Int64 : ElementType::Int32;
  Strings steps;
  for (int64_t step : neighbours)
    steps.push_back(std::to_string(step));
  Stored source = store(runs), labels = function.plan(type, runs->format, runs->extents);
  Strings names = function.emitSeveral(2, cat("fillz.components ", source.name, " neighbours [",
                                              steps, "] : ", source.type, " to ", labels.type));
  labels.name = names[0];
  return {fromStored(runs->function, type, runs->extents, labels),
          fromTerm(runs->function, function.toInteger(names[1]))};
}

Values group(const Value &given) {
  Value value = strong(given);
  Function &function = *value->function;
  // The fill and the values that no token uses count too, so the shape gives no bound.
  Extent count{INT32_MAX, "", false};
  Stored source = store(value),
         groups = function.plan(ElementType::Int32, source.format, value->extents);
  Stored distinct{"", tensorType(value->type.element, Format::dense(1), false), Format::dense(1)};
  Strings names = function.emitSeveral(2, cat("fillz.group ", source.name, " : ", source.type,
                                              " to ", distinct.type, ", ", groups.type));
  distinct.name = names[0];
  groups.name = names[1];
  count.name = function.emit("tensor.dim ", distinct.name, ", %c0 : ", distinct.type);
  return {fromStored(value->function, value->type.element, {count}, distinct),
          fromStored(value->function, ElementType::Int32, value->extents, groups)};
}

} // namespace fillz::frontend
