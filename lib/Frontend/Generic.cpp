#include "Node.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

/// A stored value with a shorter chain of steps is computed again, so that its tensor keeps one
/// reader and can fuse into it. Longer chains would make the kernel grow with their square.
constexpr unsigned maxRecomputedDepth = 6;

std::string indexingMap(size_t loops, const Point &point) {
  Strings dimensions, results;
  for (size_t loop = 0; loop < loops; ++loop)
    dimensions.push_back(cat("d", loop));
  for (const Subscript &subscript : point) {
    std::string sum;
    for (unsigned loop : subscript)
      sum += cat(sum.empty() ? "d" : " + d", loop);
    results.push_back(sum.empty() ? "0" : sum);
  }
  return cat("affine_map<(", dimensions, ") -> (", results, ")>");
}

bool walks(const Point &point, unsigned loop) {
  return std::ranges::find(point, Subscript{loop}) != point.end();
}

} // namespace

Point identityPoint(size_t rank) {
  Point point;
  for (unsigned loop = 0; loop < rank; ++loop)
    point.push_back({loop});
  return point;
}

Generic::Generic(Function &function, Extents loops)
    : function(function), loops(std::move(loops)), body(function.counter, function.indent + 2) {}

Term Generic::at(const Value &value, const Point &point) {
  if (!value->uniform.empty())
    return {&block(), value->uniform, value->type.element};
  if (value->stored && value->depth > maxRecomputedDepth)
    return read(*value->stored, value->type.element, point);
  std::pair key(value.operator->(), point);
  if (auto found = computed.find(key); found != computed.end())
    return found->second;
  return computed.emplace(key, value->compute(*this, point)).first->second;
}

Term Generic::read(const Stored &tensor, ElementType type, const Point &point) {
  if (loops.empty())
    return extract(tensor, type, Strings(point.size(), "%c0"));
  for (const Operand &input : inputs)
    if (input.tensor.name == tensor.name && input.point == point)
      return input.element;
  inputs.push_back({tensor, point, {&body, body.freshName(), type}});
  return inputs.back().element;
}

Term Generic::coordinate(const Subscript &subscript) {
  std::optional<Term> sum;
  for (unsigned loop : subscript) {
    std::string index = body.emit("linalg.index ", loop, " : index");
    Term term{&body, body.emit("arith.index_cast ", index, " : index to i64"), ElementType::Int64};
    sum = sum ? *sum + term : term;
  }
  return sum ? *sum : constant(block(), ElementType::Int64, 0.0);
}

Term Generic::extract(const Stored &tensor, ElementType type, const Strings &indices) {
  return {&block(), block().emit("tensor.extract ", tensor.name, "[", indices, "] : ", tensor.type),
          type};
}

Term Generic::output(const Stored &tensor, ElementType type, const Point &point) {
  outputs.push_back({tensor, point, {&body, body.freshName(), type}});
  return outputs.back().element;
}

/// `linalg` takes the extent of each loop from an operand, so an unread one stands in if none walks
/// it.
void Generic::coverLoops() {
  for (unsigned loop = 0; loop < loops.size(); ++loop) {
    auto covers = [&](const Operand &operand) { return walks(operand.point, loop); };
    if (std::ranges::none_of(inputs, covers) && std::ranges::none_of(outputs, covers))
      read(function.empty(ElementType::Bool, Format::dense(1), {loops[loop]}), ElementType::Bool,
           {{loop}});
  }
}

std::vector<Stored> Generic::finish(const std::vector<Term> &yielded) {
  coverLoops();
  Strings maps, iterators, arguments, names, types;
  auto list = [&](const std::vector<Operand> &operands) {
    names.clear();
    types.clear();
    for (const Operand &operand : operands) {
      maps.push_back(indexingMap(loops.size(), operand.point));
      arguments.push_back(cat(operand.element.name, ": ", mlirName(operand.element.type)));
      names.push_back(operand.tensor.name);
      types.push_back(operand.tensor.type);
    }
    return cat("(", names, " : ", types, ")");
  };
  std::string operands = inputs.empty() ? "" : cat(" ins", list(inputs));
  operands += cat(" outs", list(outputs));
  for (unsigned loop = 0; loop < loops.size(); ++loop)
    iterators.emplace_back(walks(outputs.front().point, loop) ? "\"parallel\"" : "\"reduction\"");

  Strings results = function.emitSeveral(outputs.size(), cat("linalg.generic {indexing_maps = [",
                                                             maps, "], iterator_types = [",
                                                             iterators, "]}", operands, " {"));
  function.write(cat("^bb0(", arguments, "):"));
  Strings yieldedNames, yieldedTypes;
  for (const Term &term : yielded) {
    yieldedNames.push_back(term.name);
    yieldedTypes.emplace_back(mlirName(term.type));
  }
  body.write(cat("linalg.yield ", yieldedNames, " : ", yieldedTypes));
  function.text += body.text;
  function.write(cat("} -> (", types, ")"));

  std::vector<Stored> tensors;
  tensors.reserve(outputs.size());
  for (size_t k = 0; k < outputs.size(); ++k)
    tensors.push_back({results[k], outputs[k].tensor.type, outputs[k].tensor.format});
  return tensors;
}

} // namespace fillz::frontend
