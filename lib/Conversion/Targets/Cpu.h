#ifndef FILLZ_LIB_CONVERSION_TARGETS_CPU_H
#define FILLZ_LIB_CONVERSION_TARGETS_CPU_H

#include <string>
#include <string_view>

namespace fillz {

/// A CPU that code can be generated for.
struct TargetCpu {
  /// Its vector instructions, as in `PipelineOptions::target`, but never `host`.
  std::string vectors;
  /// LLVM's names.
  std::string cpu;
  std::string features;
  bool runsHere = true;
  /// Whether it has the architecture of this process. Only then is machine code generated.
  bool isNative = true;
};

/// The CPU that a target's name stands for, or null. `host` is this very CPU.
const TargetCpu *findTarget(std::string_view name);

/// The names that `findTarget` knows, as a list for a message.
std::string targetNames();

} // namespace fillz

#endif // FILLZ_LIB_CONVERSION_TARGETS_CPU_H
