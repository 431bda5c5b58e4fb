#include "Fillz/ExecutionEngine/Kernel.h"

#include "Fillz/ExecutionEngine/Engine.h"

#include "llvm/ADT/SmallVector.h"

#include <algorithm>
#include <cassert>

namespace fillz {
namespace {

std::string argumentName(const Signature &signature, size_t index) {
  const std::string &name = signature.arguments[index].name;
  return (name.empty() ? "argument " + std::to_string(index) : "'" + name + "'") + " of @" +
         signature.entry;
}

bool sameButForSign(ElementType a, ElementType b) { return withSign(a, true) == withSign(b, true); }

bool hasShape(const Parameter &parameter, Shape shape) {
  return std::ranges::equal(parameter.shape, shape, [](int64_t declared, int64_t extent) {
    return declared == dynamicExtent || declared == extent;
  });
}

/// Whether the kernel takes the argument as it is.
bool fits(const Parameter &parameter, const KernelValue &argument) {
  const auto *tensor = std::get_if<Tensor>(&argument);
  if (!tensor)
    return !parameter.isTensor &&
           sameButForSign(parameter.elementType, std::get<Scalar>(argument).type);
  return parameter.isTensor && sameButForSign(parameter.elementType, tensor->elementType()) &&
         parameter.format == tensor->format() && hasShape(parameter, tensor->shape()) &&
         (parameter.fill.empty() || parameter.fill.hasSameBytes(tensor->buffers().back()));
}

} // namespace

Kernel::Kernel(Signature signature, std::string remarks, Entry entry, std::shared_ptr<void> code)
    : types(std::move(signature)), notes(std::move(remarks)), entry(entry), code(std::move(code)) {}

KernelValue Kernel::prepare(Context &context, size_t index, const KernelValue &argument) const {
  const Parameter &parameter = types.arguments.at(index);
  const auto *scalar = std::get_if<Scalar>(&argument);
  Tensor tensor = scalar ? Tensor::fromScalar(*scalar) : std::get<Tensor>(argument);
  if (!sameButForSign(parameter.elementType, tensor.elementType()))
    throw Error(ErrorKind::Type, argumentName(types, index) + " must hold " +
                                     std::string(mlirName(parameter.elementType)) + ", not " +
                                     std::string(typeName(tensor.elementType())));
  if (!hasShape(parameter, tensor.shape()))
    throw Error(ErrorKind::Value, argumentName(types, index) + " must have the shape " +
                                      shapeString(parameter.shape) + ", not " +
                                      shapeString(tensor.shape()));
  if (!parameter.isTensor)
    return tensor.at({});
  return convert(context, tensor, parameter.format, parameter.fill);
}

void Kernel::call(Context &context, std::span<const KernelValue> arguments,
                  std::span<KernelValue> results) const {
  assert(results.size() == types.results.size());
  if (arguments.size() != types.arguments.size())
    throw Error(ErrorKind::Type, "@" + types.entry + " takes " +
                                     std::to_string(types.arguments.size()) + " arguments, not " +
                                     std::to_string(arguments.size()));

  std::vector<KernelValue> converted;
  llvm::SmallVector<void *, 16> pointers;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const KernelValue *argument = &arguments[i];
    if (!fits(types.arguments[i], *argument)) {
      converted.reserve(arguments.size());
      argument = &converted.emplace_back(prepare(context, i, *argument));
    }
    if (const auto *tensor = std::get_if<Tensor>(argument))
      pointers.push_back(tensor->forKernel());
    else
      pointers.push_back(const_cast<std::byte *>(std::get<Scalar>(*argument).bytes.data()));
  }
  // Scalars land here and not in `results`, which may hold the arguments.
  llvm::SmallVector<Scalar, 4> scalars(results.size());
  for (Scalar &scalar : scalars)
    pointers.push_back(scalar.bytes.data());

  void **outputs = pointers.data() + arguments.size();
  if (entry(&context, pointers.data(), outputs) != 0)
    throw context.error();
  for (size_t i = 0; i < results.size(); ++i) {
    const Parameter &result = types.results[i];
    if (result.isTensor)
      results[i] = Tensor::fromKernel(result.elementType, result.format,
                                      static_cast<FillzTensor *>(outputs[i]));
    else
      results[i] = Scalar{scalars[i].bytes, result.elementType};
  }
}

std::vector<KernelValue> Kernel::call(Context &context,
                                      std::span<const KernelValue> arguments) const {
  std::vector<KernelValue> results(types.results.size());
  call(context, arguments, results);
  return results;
}

} // namespace fillz
