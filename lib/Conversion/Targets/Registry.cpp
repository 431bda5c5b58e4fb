// The list of targets, and the one place that asks what this CPU has.

#include "Targets/Cpu.h"
#include "Targets/Target.h"

#include "llvm/ADT/StringExtras.h"
#include "llvm/TargetParser/Host.h"

using namespace fillz::lowering;

namespace fillz {

/// The most capable come first.
static llvm::ArrayRef<const Target *> allTargets() {
  static const Target portable;
  static const std::array all{&avx512Target(), &avx2Target(), &neonTarget(), &portable};
  return all;
}

/// A CPU for each target, and last the host.
static std::vector<TargetCpu> describeCpus() {
  llvm::StringMap<bool> host = llvm::sys::getHostCPUFeatures();
  auto isPresent = [&](llvm::StringRef feature) {
    return feature.empty() || host.lookup(feature.drop_front());
  };
  std::vector<TargetCpu> cpus;
  for (const Target *target : allTargets()) {
    bool isNative = target->architecture() == allTargets().back()->architecture();
    bool runsHere = isNative && llvm::all_of(llvm::split(target->features(), ','), isPresent);
    cpus.push_back(
        {target->name().str(), target->cpu().str(), target->features().str(), runsHere, isNative});
  }

  std::vector<std::string> features;
  for (const auto &feature : host)
    features.push_back((feature.second ? "+" : "-") + feature.first().str());
  llvm::sort(features);
  cpus.push_back({std::ranges::find_if(cpus, &TargetCpu::runsHere)->vectors,
                  llvm::sys::getHostCPUName().str(), llvm::join(features, ",")});
  return cpus;
}

const TargetCpu *findTarget(std::string_view name) {
  static const std::vector<TargetCpu> cpus = describeCpus();
  if (name == "host")
    return &cpus.back();
  auto found = std::ranges::find(cpus, name, &TargetCpu::vectors);
  return found == cpus.end() ? nullptr : &*found;
}

std::string targetNames() {
  std::string names = "host";
  for (const Target *target : allTargets())
    names += (target == allTargets().back() ? " or " : ", ") + target->name().str();
  return names;
}

const Target *lowering::targetNamed(llvm::StringRef name) {
  const TargetCpu *cpu = findTarget(name);
  auto isNamed = [&](const Target *target) { return target->name() == cpu->vectors; };
  return cpu ? *llvm::find_if(allTargets(), isNamed) : nullptr;
}

} // namespace fillz
