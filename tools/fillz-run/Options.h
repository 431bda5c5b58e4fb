#ifndef FILLZ_TOOLS_RUN_OPTIONS_H
#define FILLZ_TOOLS_RUN_OPTIONS_H

#include "Fillz/ExecutionEngine/Engine.h"

namespace fillz::run {

/// The command line.
struct Options {
  std::string kernelFile;
  std::optional<std::string> expression;
  /// Each is `NAME=VALUE`; an input or output may leave the name out.
  std::vector<std::string> inputs, outputs, formats, fills;
  std::string codec = "auto";
  CompileOptions compile;
  unsigned threads = 0;
  unsigned repeat = 1;
  bool print = false;
  bool stats = false;
  std::string irStage;
  bool explain = false;
  std::string objectFile, headerFile;
};

/// A mistake in the command line.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void run(const Options &options);

} // namespace fillz::run

#endif // FILLZ_TOOLS_RUN_OPTIONS_H
