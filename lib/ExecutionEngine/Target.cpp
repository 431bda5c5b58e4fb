#include "Target.h"

#include "Fillz/Support/Error.h"

#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/Triple.h"

#include <array>

namespace fillz {
namespace {

/// The host, and then the targets that have names, the most capable first.
std::array<Target, 4> describeTargets() {
  llvm::StringMap<bool> host = llvm::sys::getHostCPUFeatures();
  auto named = [&](const char *vectors, const char *cpu, const std::string &features) {
    bool runsHere = llvm::all_of(llvm::split(features, ','), [&](llvm::StringRef feature) {
      return feature.empty() || host.lookup(feature.drop_front());
    });
    return Target{vectors, cpu, features, runsHere};
  };
  const std::string avx2 = "+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe";
  const std::string avx512 = avx2 + ",+avx512f,+avx512bw,+avx512cd,+avx512dq,+avx512vl,"
                                    "+avx512vbmi,+avx512vbmi2,+avx512vpopcntdq";
  bool isX86 = llvm::Triple(llvm::sys::getProcessTriple()).isX86();
  std::array targets{Target(), named("avx512", "x86-64-v4", avx512),
                     named("avx2", "x86-64-v3", avx2),
                     named("generic", isX86 ? "x86-64" : "generic", "")};

  std::vector<std::string> features;
  for (const auto &feature : host)
    features.push_back((feature.second ? "+" : "-") + feature.first().str());
  llvm::sort(features);
  auto best = std::ranges::find_if(targets.begin() + 1, targets.end(), &Target::runsHere);
  targets[0] = {best->vectors, llvm::sys::getHostCPUName().str(), llvm::join(features, ",")};
  return targets;
}

} // namespace

const Target &chosenTarget() {
  static const std::array targets = describeTargets();
  llvm::StringRef name = std::getenv("FILLZ_TARGET");
  if (name.empty() || name == "host")
    return targets[0];
  for (const Target &target : llvm::drop_begin(targets))
    if (target.vectors == name)
      return target;
  throw Error(ErrorKind::Value,
              "FILLZ_TARGET is '" + name.str() + "'; write host, avx512, avx2 or generic");
}

} // namespace fillz
