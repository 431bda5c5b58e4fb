#include "Targets/Tables.h"

namespace fillz::lowering {
namespace {

class Neon : public TableTarget {
public:
  llvm::StringRef name() const override { return "neon"; }
  llvm::StringRef architecture() const override { return "aarch64"; }
  unsigned registers() const override { return 32; }
  bool fusesProducts() const override { return true; }

private:
  llvm::StringRef byteShuffle() const override { return "llvm.aarch64.neon.tbl1"; }
};

} // namespace

const Target &neonTarget() {
  static const Neon target;
  return target;
}

} // namespace fillz::lowering
