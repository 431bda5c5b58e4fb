#include "Node.h"

#include "Fillz/Support/Error.h"

#include <numeric>

namespace fillz::frontend {
namespace {

/// A longer chain of steps is cut by storing it, which bounds the recursion that writes it.
constexpr unsigned maxDepth = 500;
/// So is one that reads more tensors, since LLVM takes quadratic time on such a loop.
constexpr size_t maxReads = 64;

} // namespace

Type Value::type() const { return node->type; }
unsigned Value::rank() const { return node->extents.size(); }
const Format &Value::format() const { return node->format; }

std::vector<int64_t> Value::shape() const {
  std::vector<int64_t> shape;
  for (const Extent &extent : node->extents)
    shape.push_back(extent.known ? extent.size : -1);
  return shape;
}

Value makeValue(Node node) {
  if (node.extents.empty()) {
    Generic scalar(*node.function, {});
    return fromTerm(node.function, node.compute(scalar, {}), node.type.weak);
  }
  bool isTooLong = ++node.depth > maxDepth || node.reads.size() > maxReads;
  Value value(std::make_shared<Node>(std::move(node)));
  return isTooLong ? stored(value) : value;
}

Value fromTerm(const std::shared_ptr<Function> &function, const Term &term, bool weak) {
  return Value(std::make_shared<Node>(
      Node{.function = function, .type = {term.type, weak}, .uniform = term.name}));
}

Value fromStored(const std::shared_ptr<Function> &function, ElementType type, Extents extents,
                 Stored stored) {
  return makeValue(
      {.function = function,
       .type = {type},
       .extents = std::move(extents),
       .format = stored.format,
       .compute = [stored, type](Generic &generic,
                                 const Point &point) { return generic.read(stored, type, point); },
       .reads = {stored.name},
       .stored = stored});
}

Axes allAxes(const Value &value) {
  Axes axes(value.rank());
  std::iota(axes.begin(), axes.end(), 0);
  return axes;
}

Value strong(const Value &value) { return cast(value, value->type.element); }

Term termOf(const Value &value) {
  if (value.rank() != 0)
    throw Error(ErrorKind::Value, cat("expected a scalar, not shape ", shapeString(value.shape())));
  return {value->function.get(), value->uniform, value->type.element};
}

Stored store(const Value &value) {
  if (value->stored)
    return *value->stored;
  Function &function = *value->function;
  ElementType type = value->type.element;
  if (!value->uniform.empty()) {
    value->stored =
        function.filled({&function, value->uniform, type}, value->format, value->extents);
    return *value->stored;
  }
  Generic generic(function, value->extents);
  Term element = generic.at(value);
  generic.output(function.empty(type, value->format, value->extents), type,
                 identityPoint(value.rank()));
  value->stored = generic.finish({element}).front();
  return *value->stored;
}

Value stored(const Value &value) {
  if (value.rank() == 0)
    return value;
  return fromStored(value->function, value->type.element, value->extents, store(value));
}

Value view(const Value &source, const Point &subscripts, Extents extents, const Format &format) {
  Value value = strong(source);
  auto compute = [value, subscripts](Generic &generic, const Point &point) {
    Point inner(subscripts.size());
    for (size_t dimension = 0; dimension < inner.size(); ++dimension)
      for (unsigned outer : subscripts[dimension])
        inner[dimension].insert(inner[dimension].end(), point[outer].begin(), point[outer].end());
    return generic.at(value, inner);
  };
  return makeValue({.function = value->function,
                    .type = value->type,
                    .extents = std::move(extents),
                    .format = format,
                    .compute = compute,
                    .depth = value->depth,
                    .reads = value->reads,
                    .isCoordinate = value->isCoordinate,
                    .uniform = value->uniform});
}

} // namespace fillz::frontend
