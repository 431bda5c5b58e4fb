#include "Job.h"

#include "Fillz/Frontend/Notation.h"
#include "Fillz/IO/TensorFile.h"

#include <algorithm>
#include <iostream>

namespace fillz::run {
namespace {

/// The name in `NAME=VALUE`. A path such as `runs/alpha=3.npy` has none.
std::string nameIn(const std::string &text) {
  auto end = std::ranges::find_if_not(
      text, [](unsigned char letter) { return std::isalnum(letter) || letter == '_'; });
  return end != text.end() && *end == '=' ? std::string(text.begin(), end) : "";
}

std::string valueFor(const std::vector<std::string> &given, const std::string &name) {
  auto found = std::ranges::find(given, name, nameIn);
  return found == given.end() ? "" : found->substr(name.size() + 1);
}

std::string listed(const Names &names) {
  std::string text;
  for (const std::string &name : names)
    text += (text.empty() ? "" : ", ") + name;
  return text.empty() ? "none" : text;
}

std::optional<Scalar> tryToParse(std::initializer_list<ElementType> types,
                                 const std::string &text) {
  for (ElementType type : types) {
    try {
      return Scalar::parse(type, text);
    } catch (const Error &) {
      continue;
    }
  }
  return std::nullopt;
}

std::optional<frontend::Literal> parseNumber(const std::string &text) {
  using enum ElementType;
  std::optional<Scalar> number = tryToParse({Int64, UInt64, Float64, Complex128}, text);
  if (!number)
    return std::nullopt;
  if (number->type == Float64)
    return number->as<double>();
  if (number->type == Complex128)
    return number->as<std::complex<double>>();
  return number->type == Int64 ? __int128{number->as<int64_t>()} : __int128{number->as<uint64_t>()};
}

bool isTruthValue(const std::string &text) {
  return tryToParse({ElementType::Bool}, text).has_value();
}

std::vector<std::string> requireInputs(const Options &options, const Names &names) {
  std::vector<std::string> inputs = assign(options.inputs, names, "-i");
  for (size_t i = 0; i < names.size(); ++i)
    if (inputs[i].empty())
      throw UsageError("no input is given for " + names[i] + "; add -i " + names[i] + "=FILE");
  return inputs;
}

Buffer parseFill(ElementType type, const std::string &text) {
  std::vector<std::byte> bytes;
  for (size_t begin = 0, end; !text.empty() && begin <= text.size(); begin = end + 1) {
    end = std::min(text.find(',', begin), text.size());
    Scalar value = Scalar::parse(type, text.substr(begin, end - begin));
    bytes.insert(bytes.end(), value.bytes.begin(), value.bytes.begin() + byteSize(type));
  }
  return Buffer::copy(bytes.data(), bytes.size());
}

Tensor store(Context &context, const Tensor &tensor, const std::string &name,
             const std::string &format, const Options &options) {
  try {
    Buffer fill = parseFill(tensor.elementType(), valueFor(options.fills, name));
    Tensor stored = convert(context, tensor, format, fill);
    if (!fill.empty() && !stored.format().hasFill())
      throw UsageError("--fill " + name + ": the format " + stored.format().str() +
                       " has no gaps to fill; add -f " + name + "=csr or another sparse format");
    return stored;
  } catch (const Error &error) {
    throw Error(error.kind(), name + ": " + error.what());
  }
}

Tensor loadInput(const std::string &path) {
  io::Warnings warnings;
  Tensor tensor = io::load(path, &warnings);
  for (const std::string &warning : warnings)
    std::cerr << "fillz-run: warning: " << warning << '\n';
  return tensor;
}

Names namesOf(const std::vector<Parameter> &parameters, const std::string &stem) {
  Names names;
  for (const Parameter &parameter : parameters)
    names.push_back(parameter.name.empty() ? stem + std::to_string(names.size()) : parameter.name);
  return names;
}

} // namespace

std::vector<std::string> assign(const std::vector<std::string> &given, const Names &names,
                                const std::string &flag) {
  std::vector<std::string> values(names.size());
  auto refuse = [&](const std::string &text, const std::string &cause) {
    return UsageError(flag + " " + text + ": " + cause);
  };
  for (const std::string &text : given) {
    std::string name = nameIn(text);
    if (text.size() == (name.empty() ? 0 : name.size() + 1))
      throw refuse(text, "the value is empty");
    if (name.empty())
      continue;
    size_t index = std::ranges::find(names, name) - names.begin();
    if (index == names.size())
      throw refuse(text, "there is no " + name + "; the names are " + listed(names));
    if (!values[index].empty())
      throw refuse(text, name + " is given twice");
    values[index] = text.substr(name.size() + 1);
  }
  for (const std::string &text : given) {
    if (!nameIn(text).empty())
      continue;
    auto vacant = std::ranges::find(values, "");
    if (vacant == values.end())
      throw refuse(text, "one too many; the names are " + listed(names));
    *vacant = text;
  }
  return values;
}

Job readKernelFile(const std::string &path) {
  constexpr size_t largestKernel = size_t{1} << 27;
  Buffer content = io::readFile(path == "-" ? "/dev/stdin" : path, largestKernel);
  std::string_view text(content.as<char>().data(), content.size());
  if (constexpr std::string_view byteOrderMark = "\xef\xbb\xbf"; text.starts_with(byteOrderMark))
    text.remove_prefix(byteOrderMark.size());
  return {Program::fromText(std::string(text), path == "-" ? "<stdin>" : path)};
}

void bindArguments(Job &job, const Signature &signature, const Options &options) {
  job.argumentNames = namesOf(signature.arguments, "arg");
  job.resultNames = namesOf(signature.results, "result");
  for (const std::string &input : requireInputs(options, job.argumentNames)) {
    ElementType type = signature.arguments[job.arguments.size()].elementType;
    if (!parseNumber(input) && !isTruthValue(input))
      job.arguments.emplace_back(loadInput(input));
    else if (auto scalar = tryToParse({type, withSign(type, isUnsigned(type))}, input))
      job.arguments.emplace_back(*scalar);
    else
      throw Error(ErrorKind::Value, job.argumentNames[job.arguments.size()] + " must be " +
                                        std::string(mlirName(type)) + ", which cannot hold " +
                                        input);
  }
}

Job lowerExpression(Context &context, const Options &options) {
  frontend::Notation notation(*options.expression);
  const Names &names = notation.inputNames();
  Names everyName = names;
  everyName.push_back(notation.resultName());
  for (auto [given, flag] : {std::pair{&options.formats, "-f"}, {&options.fills, "--fill"}}) {
    if (auto bare = std::ranges::find(*given, "", nameIn); bare != given->end())
      throw UsageError(std::string(flag) + " " + *bare + ": name the tensor, as in " + flag + " " +
                       everyName[0] + "=" + *bare);
    assign(*given, everyName, flag);
  }

  frontend::KernelBuilder builder;
  std::vector<frontend::Value> values;
  std::vector<Tensor> tensors(names.size());
  for (const std::string &input : requireInputs(options, names)) {
    size_t index = values.size();
    if (std::optional<frontend::Literal> number = parseNumber(input)) {
      values.push_back(builder.literal(*number));
      continue;
    }
    std::string format = valueFor(options.formats, names[index]);
    tensors[index] =
        store(context, loadInput(input), names[index], format.empty() ? "auto" : format, options);
    values.push_back(builder.tensor(index, tensors[index]));
  }

  std::string format = valueFor(options.formats, notation.resultName());
  frontend::Value result = notation.build(builder, values, format == "auto" ? "" : format);
  frontend::KernelSource source = builder.finish({&result, 1});
  Job job{.program = Program::fromText(std::move(source.mlir), "<expression>"),
          .resultNames = {notation.resultName()}};
  for (const frontend::Binding &binding : source.bindings) {
    bool isTensor = binding.kind == frontend::Binding::Kind::Tensor;
    job.arguments.push_back(isTensor ? KernelValue(tensors[binding.source])
                                     : Scalar::fromBytes(binding.type, &binding.source));
    job.argumentNames.push_back(isTensor ? names[binding.source] : "");
  }
  return job;
}

Tensor finishResult(Context &context, const Tensor &result, const std::string &name,
                    const Options &options) {
  bool isAuto = valueFor(options.formats, name) == "auto";
  if (!isAuto && valueFor(options.fills, name).empty())
    return result;
  return store(context, result, name, isAuto ? "auto" : result.format().str(), options);
}

} // namespace fillz::run
