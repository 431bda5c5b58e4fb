#ifndef FILLZ_LIB_EXECUTIONENGINE_TARGET_H
#define FILLZ_LIB_EXECUTIONENGINE_TARGET_H

#include <string>

namespace fillz {

/// The CPU that code is generated for.
struct Target {
  /// As in `PipelineOptions::target`, but never `host`.
  std::string vectors;
  /// LLVM's names.
  std::string cpu;
  std::string features;
  bool runsHere = true;
};

/// The host, or what FILLZ_TARGET names.
const Target &chosenTarget();

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_TARGET_H
