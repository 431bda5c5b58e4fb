#ifndef FILLZ_TOOLS_RUN_JOB_H
#define FILLZ_TOOLS_RUN_JOB_H

#include "Options.h"

namespace fillz::run {

using Names = std::vector<std::string>;

/// A program and what to call it with.
struct Job {
  Program program;
  std::vector<KernelValue> arguments;
  Names argumentNames;
  Names resultNames;
};

/// Its arguments wait for the signature; see `bindArguments`.
Job readKernelFile(const std::string &path);
void bindArguments(Job &job, const Signature &signature, const Options &options);

/// Loads the inputs, since they decide the kernel.
Job lowerExpression(Context &context, const Options &options);

/// Applies what `-f` and `--fill` say of a result and its kernel could not.
Tensor finishResult(Context &context, const Tensor &result, const std::string &name,
                    const Options &options);

/// The value that the `NAME=VALUE` options of `flag` give to each name, or an empty string. A value
/// without a name goes to the first name that has none.
std::vector<std::string> assign(const std::vector<std::string> &given, const Names &names,
                                const std::string &flag);

} // namespace fillz::run

#endif // FILLZ_TOOLS_RUN_JOB_H
