#include "Loader.h"

#include "Backend.h"
#include "Fillz/Runtime/KernelSupport.h"

#include "llvm/ExecutionEngine/Orc/AbsoluteSymbols.h"
#include "llvm/ExecutionEngine/Orc/ExecutionUtils.h"
#include "llvm/ExecutionEngine/Orc/LLJIT.h"
#include "llvm/ExecutionEngine/Orc/ObjectLinkingLayer.h"
#include "llvm/ExecutionEngine/Orc/SelfExecutorProcessControl.h"

#include <cstring>

#ifdef __x86_64__
// The conversions of half floats, which libgcc_s has only since GCC 12.
// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" void __extendhfsf2(), __truncsfhf2(), __truncdfhf2();
// NOLINTEND(bugprone-reserved-identifier)
#endif

using namespace llvm::orc;

namespace fillz {
namespace {

template <typename T>
T orThrow(llvm::Expected<T> result) {
  if (!result)
    throw Error(ErrorKind::OS, "cannot start the JIT: " + llvm::toString(result.takeError()));
  return std::move(*result);
}

/// Named one by one, because a program or a Python module that links the runtime hides it.
SymbolMap runtimeSymbols(LLJIT &jit) {
  SymbolMap symbols;
#define FILLZ_EXPORT(name)                                                                         \
  symbols[jit.mangleAndIntern(#name)] =                                                            \
      ExecutorSymbolDef::fromPtr(&(name), llvm::JITSymbolFlags::Exported)
  FILLZ_EXPORT(fillz_rt_run);
  FILLZ_EXPORT(fillz_rt_fail);
  FILLZ_EXPORT(fillz_rt_poll);
  FILLZ_EXPORT(fillz_rt_check_stack);
  FILLZ_EXPORT(fillz_rt_count);
  FILLZ_EXPORT(fillz_rt_create);
  FILLZ_EXPORT(fillz_rt_retain);
  FILLZ_EXPORT(fillz_rt_release);
  FILLZ_EXPORT(fillz_rt_export);
  FILLZ_EXPORT(fillz_rt_writable);
  FILLZ_EXPORT(fillz_rt_shape);
  FILLZ_EXPORT(fillz_rt_data);
  FILLZ_EXPORT(fillz_rt_bytes);
  FILLZ_EXPORT(fillz_rt_resize);
  FILLZ_EXPORT(fillz_rt_share);
  FILLZ_EXPORT(fillz_rt_tasks);
  FILLZ_EXPORT(fillz_rt_parallel);
  FILLZ_EXPORT(fillz_rt_join);
  FILLZ_EXPORT(fillz_rt_extend);
  FILLZ_EXPORT(fillz_rt_group);
  FILLZ_EXPORT(fillz_rt_read_entries);
  FILLZ_EXPORT(fillz_rt_validate);
  FILLZ_EXPORT(fillz_rt_sort);
  FILLZ_EXPORT(fillz_rt_match);
  FILLZ_EXPORT(memcmp);
  FILLZ_EXPORT(memcpy);
  FILLZ_EXPORT(memmove);
  FILLZ_EXPORT(memset);
#ifdef __x86_64__
  FILLZ_EXPORT(__extendhfsf2);
  FILLZ_EXPORT(__truncsfhf2);
  FILLZ_EXPORT(__truncdfhf2);
#endif
#undef FILLZ_EXPORT
  return symbols;
}

/// A library that is opened only when a kernel needs a symbol that nothing before it has.
class LazyLibrary : public DefinitionGenerator {
public:
  explicit LazyLibrary(const char *path) : path(path) {}

  llvm::Error tryToGenerate(LookupState &state, LookupKind kind, JITDylib &library,
                            JITDylibLookupFlags flags, const SymbolLookupSet &symbols) override {
    if (!opened)
      if (llvm::Error error = DynamicLibrarySearchGenerator::Load(path, '\0').moveInto(opened))
        return error;
    return opened->tryToGenerate(state, kind, library, flags, symbols);
  }

private:
  const char *path;
  std::unique_ptr<DynamicLibrarySearchGenerator> opened;
};

/// Each kernel is a library of its own, so their names cannot clash.
class Linker {
public:
  Linker() {
    initializeBackend();
    // Without threads of its own, the JIT survives a fork.
    auto process = orThrow(
        SelfExecutorProcessControl::Create(nullptr, std::make_unique<InPlaceTaskDispatcher>()));
    jit = orThrow(LLJITBuilder()
                      .setExecutorProcessControl(std::move(process))
                      .setPlatformSetUp(setUpInactivePlatform)
                      .setLinkProcessSymbolsByDefault(false)
                      .create());
    jit->getExecutionSession().setErrorReporter(
        [this](llvm::Error error) { problem = llvm::toString(std::move(error)); });
    JITDylib &support = jit->getMainJITDylib();
    llvm::cantFail(support.define(absoluteSymbols(runtimeSymbols(*jit))));
    // libgcc has the arithmetic of 128-bit integers.
    for (const char *library : {"libm.so.6", "libgcc_s.so.1"})
      support.addGenerator(orThrow(DynamicLibrarySearchGenerator::Load(library, '\0')));
    // What mlir-runner is usually given: vector.print and printMemrefF64 end up there.
    for (const char *library : {FILLZ_C_RUNNER_UTILS, FILLZ_RUNNER_UTILS})
      support.addGenerator(std::make_unique<LazyLibrary>(library));
  }

  std::pair<JITDylib *, Kernel::Entry> link(const std::string &object, const std::string &name) {
    JITDylib &library = jit->getExecutionSession().createBareJITDylib(std::to_string(libraries++));
    library.addToLinkOrder(jit->getMainJITDylib());
    problem.clear();
    llvm::Error error = jit->addObjectFile(library, llvm::MemoryBuffer::getMemBufferCopy(object));
    if (!error) {
      llvm::Expected<ExecutorAddr> entry = jit->lookup(library, "fillz_" + name);
      if (entry)
        return {&library, entry->toPtr<Kernel::Entry>()};
      error = entry.takeError();
    }
    std::string outcome = llvm::toString(std::move(error));
    unlink(library);
    throw Error(ErrorKind::Value,
                "cannot load the kernel '" + name + "': " + (problem.empty() ? outcome : problem));
  }

  void unlink(JITDylib &library) {
    llvm::consumeError(jit->getExecutionSession().removeJITDylib(library));
  }

private:
  std::unique_ptr<LLJIT> jit;
  uint64_t libraries = 0;
  /// The cause behind a failed lookup, such as a missing symbol.
  std::string problem;
};

} // namespace

std::mutex &loaderMutex() {
  static constinit std::mutex mutex;
  return mutex;
}

std::shared_ptr<const Kernel> load(CompiledKernel compiled) {
  std::unique_lock lock(loaderMutex());
  // Never destroyed: kernels may still be running when the process exits.
  static auto *linker = new Linker;
  auto [library, entry] = linker->link(compiled.object, compiled.signature.entry);
  lock.unlock();
  std::shared_ptr<JITDylib> code(library, [](JITDylib *unused) {
    std::lock_guard lock(loaderMutex());
    linker->unlink(*unused);
  });
  return std::make_shared<Kernel>(std::move(compiled.signature), std::move(compiled.remarks), entry,
                                  std::move(code));
}

} // namespace fillz
