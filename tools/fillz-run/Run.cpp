#include "Fillz/IO/TensorFile.h"
#include "Job.h"
#include "Print.h"

#include <algorithm>
#include <chrono>
#include <iomanip>
#include <iostream>

namespace fillz::run {
namespace {

template <typename Work>
double millisecondsFor(Work work) {
  auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
      .count();
}

Tensor asTensor(const KernelValue &value) {
  const auto *scalar = std::get_if<Scalar>(&value);
  return scalar ? Tensor::fromScalar(*scalar) : std::get<Tensor>(value);
}

void emitAheadOfTime(const Program &program, const Options &options) {
  AheadOfTime code = compileAheadOfTime(program, options.compile);
  for (auto [path, content] :
       {std::pair{&options.objectFile, &code.object}, {&options.headerFile, &code.header}})
    if (!path->empty())
      io::writeFile(*path, {reinterpret_cast<const uint8_t *>(content->data()), content->size()});
}

/// Writes no file unless every result suits its own.
void saveResults(Context &context, std::vector<Tensor> results,
                 const std::vector<std::string> &paths, const Options &options) {
  for (size_t i = 0; i < results.size(); ++i) {
    if (paths[i].empty())
      continue;
    FormatChoice choice = io::formatForSaving(paths[i], results[i]);
    results[i] = convert(context, results[i], choice.format, choice.fill);
  }
  for (size_t i = 0; i < results.size(); ++i)
    if (!paths[i].empty())
      io::save(paths[i], results[i], options.codec);
}

void reportStorage(const std::string &name, const KernelValue &value) {
  if (const auto *tensor = std::get_if<Tensor>(&value))
    printStorage(std::cerr << name << ": ", *tensor);
}

void execute(Context &context, Job &job, const Options &options) {
  std::shared_ptr<const Kernel> kernel;
  uint64_t compiledBefore = cacheStatistics().compiled;
  double compileTime = millisecondsFor([&] { kernel = compile(job.program, options.compile); });
  bool wasCached = cacheStatistics().compiled == compiledBefore;
  std::cerr << kernel->remarks();

  if (!options.expression)
    bindArguments(job, kernel->signature(), options);
  std::vector<std::string> paths = assign(options.outputs, job.resultNames, "-o");
  for (size_t i = 0; i < job.arguments.size(); ++i)
    job.arguments[i] = kernel->prepare(context, i, job.arguments[i]);

  std::vector<KernelValue> values;
  double runTime = HUGE_VAL;
  for (unsigned round = 0; round < options.repeat; ++round) {
    values.clear();
    context.evaluations = 0;
    runTime =
        std::min(runTime, millisecondsFor([&] { values = kernel->call(context, job.arguments); }));
  }

  std::vector<Tensor> results;
  results.reserve(values.size());
  for (const KernelValue &value : values)
    results.push_back(
        finishResult(context, asTensor(value), job.resultNames[results.size()], options));
  saveResults(context, results, paths, options);
  for (size_t i = 0; i < results.size(); ++i)
    if (options.print || options.outputs.empty())
      printValues(std::cout << (results.size() > 1 ? job.resultNames[i] + " =\n" : ""), results[i]);
  if (options.compile.countEvaluations)
    std::cout << "evaluations: " << context.evaluations << '\n';
  if (!options.stats)
    return;
  for (size_t i = 0; i < job.arguments.size(); ++i)
    reportStorage(job.argumentNames[i], job.arguments[i]);
  for (size_t i = 0; i < results.size(); ++i)
    reportStorage(job.resultNames[i], results[i]);
  std::cerr << std::fixed << std::setprecision(3) << "compile: " << compileTime << " ms"
            << (wasCached ? " (cached)" : "") << "\nrun: " << runTime << " ms\n";
}

} // namespace

void run(const Options &options) {
  Context context{.threads = options.threads};
  Job job =
      options.expression ? lowerExpression(context, options) : readKernelFile(options.kernelFile);
  if (!options.irStage.empty())
    std::cout << printIR(job.program, options.irStage, options.compile);
  else if (options.explain)
    std::cout << explain(job.program, options.compile);
  else if (!options.objectFile.empty() || !options.headerFile.empty())
    emitAheadOfTime(job.program, options);
  else
    execute(context, job, options);
  if (!std::cout.flush())
    throw SystemError(errno, "cannot write to the standard output");
}

} // namespace fillz::run
