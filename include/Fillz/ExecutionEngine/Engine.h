#ifndef FILLZ_EXECUTIONENGINE_ENGINE_H
#define FILLZ_EXECUTIONENGINE_ENGINE_H

// Compiles programs for this CPU and caches the kernels. Every function may be called from several
// threads, and after a fork. A compiler error is a `Value` error that holds the diagnostics.
//
//   FILLZ_TARGET      avx512, avx2, neon or generic, instead of the host's vector instructions
//   FILLZ_CACHE_DIR   the cache folder, instead of ~/.cache/fillz; empty turns the disk cache off
//   FILLZ_CACHE_SIZE  its bound in bytes, instead of 256 MiB
//   FILLZ_VERIFY      1 verifies the IR after every pass
//   FILLZ_STRATEGIES  strategies to force or turn off, such as +merge,-tiles
//   FILLZ_INTERLEAVE  a positive seed, by which upstream's passes are drawn to run between ours

#include "Fillz/ExecutionEngine/Kernel.h"
#include "Fillz/Transforms/TextLimits.h"

namespace fillz {

struct CompileOptions {
  /// The function to compile. May be empty if the module has one public function.
  std::string entry;
  bool strict = false;
  bool countEvaluations = false;
};

/// The text of an MLIR module. It is not parsed if the cache has the kernel.
struct Program {
  static Program fromText(std::string text, std::string fileName = "<kernel>") {
    return {std::move(text), std::move(fileName)};
  }

  std::string text;
  /// For diagnostics.
  std::string fileName;
};

/// Looks in memory, then on disk, and then compiles.
std::shared_ptr<const Kernel> compile(const Program &program, const CompileOptions &options = {});

/// The IR at a stage: `input`, `loops` (after `fillz-lower`), `llvm-dialect`, `llvm` (optimised),
/// `asm`, or `all` for the IR after each pass that changes it.
std::string printIR(const Program &program, std::string_view stage,
                    const CompileOptions &options = {});

/// A line for each nest, each strategy chosen for it, and each sort, conversion or dense temporary.
std::string explain(const Program &program, const CompileOptions &options = {});

/// Every public function of a program, for C programs that link the runtime alone.
struct AheadOfTime {
  std::string object;
  std::string header;
};
AheadOfTime compileAheadOfTime(const Program &program, const CompileOptions &options = {});

/// The same values in another format, by a compiled `fillz.convert`. A format with gaps gets
/// `fill`; if that is empty, the source's fill, or zero. A tensor that fits already is returned as
/// it is, borrowed buffers included.
Tensor convert(Context &context, const Tensor &source, const Format &format,
               const Buffer &fill = {});

/// The same for a format string, which may be `auto`. The widths are chosen for the shape.
Tensor convert(Context &context, const Tensor &source, std::string_view format,
               const Buffer &fill = {});

/// Counts since the process began.
struct CacheStatistics {
  uint64_t compiled = 0;
  uint64_t fromDisk = 0;
  uint64_t fromMemory = 0;
};
CacheStatistics cacheStatistics();

} // namespace fillz

#endif // FILLZ_EXECUTIONENGINE_ENGINE_H
