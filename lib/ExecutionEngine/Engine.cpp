#include "Fillz/ExecutionEngine/Engine.h"

#include "CHeader.h"
#include "Compilation.h"
#include "DiskCache.h"

#include <list>
#include <unordered_map>

#include <pthread.h>

namespace fillz {
namespace {

/// The kernels that were used last. Each holds a few mappings, of which a process has only so many.
class MemoryCache {
public:
  std::shared_ptr<const Kernel> find(const std::string &key) {
    std::lock_guard lock(mutex);
    auto found = byKey.find(key);
    if (found == byKey.end())
      return nullptr;
    byRecency.splice(byRecency.begin(), byRecency, found->second);
    return found->second->second;
  }

  void insert(std::string key, std::shared_ptr<const Kernel> kernel) {
    constexpr size_t capacity = 2048;
    std::lock_guard lock(mutex);
    byRecency.emplace_front(std::move(key), std::move(kernel));
    byKey[byRecency.front().first] = byRecency.begin();
    if (byRecency.size() > capacity) {
      byKey.erase(byRecency.back().first);
      byRecency.pop_back();
    }
  }

  std::mutex mutex;

private:
  using Entries = std::list<std::pair<std::string, std::shared_ptr<const Kernel>>>;
  Entries byRecency;
  std::unordered_map<std::string_view, Entries::iterator> byKey;
};

struct Engine {
  /// Whoever uses LLVM holds the lane that the program hashes to. Threads then compile a kernel
  /// once, and a fork, which takes every lane, never finds one of LLVM's own locks held.
  std::mutex &laneOf(std::string_view key) {
    return lanes[std::hash<std::string_view>()(key) % lanes.size()];
  }

  void forEachMutex(void (std::mutex::*action)()) {
    for (std::mutex &lane : lanes)
      (lane.*action)();
    (kernels.mutex.*action)();
    (loaderMutex().*action)();
  }

  std::array<std::mutex, 32> lanes;
  MemoryCache kernels;
  std::atomic<uint64_t> compiled = 0, fromDisk = 0, fromMemory = 0;
};

/// Never destroyed: other threads may still use it when the process exits.
Engine &engine = *new Engine;

void lockAll() { engine.forEachMutex(&std::mutex::lock); }
void unlockAll() { engine.forEachMutex(&std::mutex::unlock); }
[[maybe_unused]] const int engineSurvivesFork = pthread_atfork(lockAll, unlockAll, unlockAll);

/// Tells kernels apart within this process.
std::string keyOf(const Program &program, const CompileOptions &options) {
  std::string key{options.strict ? 's' : '-', options.countEvaluations ? 'c' : '-'};
  auto add = [&](std::string_view part) {
    key.append(std::to_string(part.size())).append(":").append(part);
  };
  for (const char *variable : {"FILLZ_TARGET", "FILLZ_STRATEGIES", "FILLZ_INTERLEAVE"})
    add(llvm::StringRef(std::getenv(variable)));
  add(options.entry);
  add(program.fileName);
  return key + program.text;
}

std::shared_ptr<const Kernel> loadOrCompile(const Program &program, const CompileOptions &options,
                                            const std::string &key) {
  const TargetCpu &target = chosenTarget();
  if (!target.runsHere)
    throw Error(ErrorKind::Value,
                "FILLZ_TARGET is " + target.vectors + ", which this CPU cannot run");
  DiskEntry entry(target.cpu + '\n' + target.features + '\n' + key);
  if (std::optional<CompiledKernel> saved = entry.read()) {
    ++engine.fromDisk;
    return load(std::move(*saved));
  }
  Compilation compilation(program, options, target);
  compilation.selectEntry();
  CompiledKernel compiled{compilation.signatures().front()};
  compilation.lowerToLLVM();
  compiled.object = compilation.generate(Output::Object);
  compiled.remarks = compilation.remarks();
  std::shared_ptr<const Kernel> kernel = load(compiled);
  entry.write(compiled);
  ++engine.compiled;
  return kernel;
}

} // namespace

std::shared_ptr<const Kernel> compile(const Program &program, const CompileOptions &options) {
  std::string key = keyOf(program, options);
  std::shared_ptr<const Kernel> kernel = engine.kernels.find(key);
  if (!kernel) {
    std::lock_guard lane(engine.laneOf(key));
    kernel = engine.kernels.find(key);
    if (!kernel) {
      kernel = loadOrCompile(program, options, key);
      engine.kernels.insert(std::move(key), kernel);
      return kernel;
    }
  }
  ++engine.fromMemory;
  return kernel;
}

std::string printIR(const Program &program, std::string_view stage, const CompileOptions &options) {
  constexpr std::array stages{"input", "loops", "llvm-dialect", "llvm", "asm", "all"};
  if (!llvm::is_contained(stages, stage))
    throw Error(ErrorKind::Value, "unknown stage '" + std::string(stage) +
                                      "'; write input, loops, llvm-dialect, llvm, asm or all");
  std::lock_guard lane(engine.laneOf(program.text));
  Compilation compilation(program, options, chosenTarget());
  if (!options.entry.empty())
    compilation.selectEntry();
  if (stage == "all") {
    std::string trace = compilation.print();
    llvm::raw_string_ostream stream(trace);
    compilation.lowerToLLVM(&stream);
    return trace;
  }
  if (stage == "loops")
    compilation.lowerToLoops();
  else if (stage != "input")
    compilation.lowerToLLVM();
  if (stage == "llvm" || stage == "asm")
    return compilation.generate(stage == "asm" ? Output::Assembly : Output::OptimisedIR);
  return compilation.print();
}

std::string explain(const Program &program, const CompileOptions &options) {
  std::lock_guard lane(engine.laneOf(program.text));
  Compilation compilation(program, options, chosenTarget());
  if (!options.entry.empty())
    compilation.selectEntry();
  return compilation.explain();
}

AheadOfTime compileAheadOfTime(const Program &program, const CompileOptions &options) {
  std::lock_guard lane(engine.laneOf(program.text));
  const TargetCpu &target = chosenTarget();
  Compilation compilation(program, options, target);
  if (!options.entry.empty())
    compilation.selectEntry();
  std::vector<Signature> signatures = compilation.signatures();
  if (signatures.empty())
    throw Error(ErrorKind::Value, program.fileName + " has no public function");
  std::string header = writeCHeader(signatures, target);
  compilation.lowerToLLVM();
  return {compilation.generate(Output::Object), std::move(header)};
}

CacheStatistics cacheStatistics() { return {engine.compiled, engine.fromDisk, engine.fromMemory}; }

} // namespace fillz
