#include "Fillz/Support/Error.h"
#include "Node.h"

#include <algorithm>

namespace fillz::frontend {

bool hasZeroFill(const Tensor &tensor) {
  if (!tensor.format().hasFill())
    return false;
  std::span<const uint8_t> fill = tensor.buffers().back().as<uint8_t>();
  return std::ranges::all_of(fill, [](uint8_t byte) { return byte == 0; });
}

KernelBuilder::KernelBuilder() : function(std::make_shared<Function>()) {}

Value KernelBuilder::tensor(unsigned source, const Tensor &example) {
  if (function->inputExtents.size() == maxInputs)
    throw Error(ErrorKind::Value, cat("the kernel exceeds the limit of ", maxInputs, " arrays"));
  ElementType element = example.elementType();
  std::string type = tensorType(element, example.format(), hasZeroFill(example));
  std::string name = function->argument({Binding::Kind::Tensor, source, element}, type);
  Extents extents;
  for (int64_t size : example.shape()) {
    std::string dimension = extents.size() < 2
                                ? cat("%c", extents.size())
                                : function->emit("arith.constant ", extents.size(), " : index");
    extents.push_back({size, function->emit("tensor.dim ", name, ", ", dimension, " : ", type)});
  }
  std::ranges::sort(function->inputExtents.emplace_back(namesOf(extents)));
  function->needsExactShapes |= elementCount(example.shape()) > largeTensor;
  return fromStored(function, element, std::move(extents), {name, type, example.format()});
}

Value KernelBuilder::number(unsigned source, Type type) {
  Value value(std::make_shared<Node>(
      Node{.function = function, .type = {type.element, true}, .number = source}));
  return type.weak ? value : strong(value);
}

Value KernelBuilder::literal(Literal value) {
  constexpr ElementType types[] = {ElementType::Int64, ElementType::Float64,
                                   ElementType::Complex128};
  return Value(std::make_shared<Node>(
      Node{.function = function, .type = {types[value.index()], true}, .literal = value}));
}

KernelSource KernelBuilder::finish(std::span<const Value> results) {
  if (results.size() > maxTensors)
    throw Error(ErrorKind::Value, cat("the kernel exceeds the limit of ", maxTensors, " results"));
  Strings names, types, declared;
  for (const Value &result : results) {
    ElementType element = result->type.element;
    if (result.rank() == 0) {
      names.push_back(termOf(strong(result)).name);
      types.emplace_back(mlirName(element));
    } else {
      Stored tensor = store(result);
      names.push_back(tensor.name);
      types.push_back(tensor.type);
    }
    declared.push_back(cat(types.back(), isUnsigned(element) ? " {fillz.unsigned}" : ""));
  }
  std::string mlir = cat("func.func @kernel(", function->arguments, ") -> (", declared,
                         ") attributes {fillz.final_formats} {\n", function->text, "  return ",
                         names, names.empty() ? "" : " : ", types, "\n}\n");
  return {std::move(mlir), function->bindings, function->needsExactShapes};
}

} // namespace fillz::frontend
