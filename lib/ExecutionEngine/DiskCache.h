// Compiled kernels in the user's cache folder. Nothing here fails: a damaged entry, a full disk or
// a read-only folder only costs a compilation.

#ifndef FILLZ_LIB_EXECUTIONENGINE_DISKCACHE_H
#define FILLZ_LIB_EXECUTIONENGINE_DISKCACHE_H

#include "Loader.h"

#include <filesystem>

namespace fillz {

class DiskEntry {
public:
  /// `key` is all that the kernel depends on, apart from the compiler itself.
  explicit DiskEntry(std::string_view key);

  std::optional<CompiledKernel> read() const;
  void write(const CompiledKernel &kernel) const;

private:
  std::string digest;
  /// Empty if the cache is off.
  std::filesystem::path path;
};

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_DISKCACHE_H
