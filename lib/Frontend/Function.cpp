#include "Function.h"

#include "Fillz/ExecutionEngine/Signature.h"
#include "Fillz/Support/Error.h"

#include <algorithm>

namespace fillz::frontend {

std::vector<int64_t> sizesOf(const Extents &extents) {
  std::vector<int64_t> sizes;
  sizes.reserve(extents.size());
  for (const Extent &extent : extents)
    sizes.push_back(extent.size);
  return sizes;
}

Strings namesOf(const Extents &extents) {
  Strings names;
  for (const Extent &extent : extents)
    names.push_back(extent.name);
  return names;
}

std::string tensorType(ElementType element, const Format &format, bool hasZeroFill) {
  Scalar zero;
  Buffer fill = hasZeroFill ? Buffer::borrow(zero.bytes.data(), byteSize(element)) : Buffer();
  return Parameter::tensor(element, format, fill).mlirType();
}

Function::Function() : Block(valueCount, 2) {
  write("%c0 = arith.constant 0 : index");
  write("%c1 = arith.constant 1 : index");
}

std::string Function::argument(Binding binding, std::string_view type) {
  std::string name = cat("%arg", bindings.size());
  bindings.push_back(binding);
  arguments.push_back(cat(name, ": ", type));
  return name;
}

std::string Function::index(int64_t value) {
  needsExactShapes = true;
  return argument({Binding::Kind::Constant, value, ElementType::Int64}, "index");
}

Term Function::toInteger(const std::string &index) {
  return {this, emit("arith.index_cast ", index, " : index to i64"), ElementType::Int64};
}

int64_t Function::countForChoice(const Extents &extents) {
  // What holds for these extents holds in other calls only if they never outgrow one input.
  Strings names = namesOf(extents);
  std::erase(names, Extent().name);
  std::ranges::sort(names);
  needsExactShapes |= !names.empty() && std::ranges::none_of(inputExtents, [&](const Strings &own) {
    return std::ranges::includes(own, names);
  });
  return elementCount(sizesOf(extents));
}

Stored Function::plan(ElementType element, const Format &format, const Extents &extents) {
  if (++tensorCount > maxTensors)
    throw Error(ErrorKind::Value, cat("the kernel exceeds the limit of ", maxTensors,
                                      " slices and other intermediate arrays"));
  countForChoice(extents);
  Format sized = format.withWidthsFor(sizesOf(extents));
  return {"", tensorType(element, sized, false), sized};
}

Stored Function::empty(ElementType element, const Format &format, const Extents &extents) {
  Stored tensor = plan(element, format, extents);
  tensor.name = emit("tensor.empty(", namesOf(extents), ") : ", tensor.type);
  return tensor;
}

Stored Function::filled(const Term &value, const Format &format, const Extents &extents) {
  Stored tensor = empty(value.type, format, extents);
  tensor.name = emit("linalg.fill ins(", value.name, " : ", mlirName(value.type), ") outs(",
                     tensor.name, " : ", tensor.type, ") -> ", tensor.type);
  return tensor;
}

} // namespace fillz::frontend
