#ifndef FILLZ_EXECUTIONENGINE_KERNEL_H
#define FILLZ_EXECUTIONENGINE_KERNEL_H

#include "Fillz/ExecutionEngine/Signature.h"
#include "Fillz/Runtime/Context.h"

#include <memory>
#include <variant>

namespace fillz {

using KernelValue = std::variant<Scalar, Tensor>;

/// A compiled function. Threads may call it at once, each with its own context.
class Kernel {
public:
  using Entry = int32_t (*)(FillzContext *, void **, void **);

  /// `code` keeps `entry` loaded.
  Kernel(Signature signature, std::string remarks, Entry entry, std::shared_ptr<void> code);

  const Signature &signature() const { return types; }

  /// The compiler's remarks and warnings, a line each.
  const std::string &remarks() const { return notes; }

  /// Checks the number, types, ranks and static extents of the arguments, converts those whose
  /// format, widths or static fill differ from the signature's, and runs the kernel. A scalar and
  /// a tensor of rank 0 stand for each other. `results` has a place for each result.
  void call(Context &context, std::span<const KernelValue> arguments,
            std::span<KernelValue> results) const;
  std::vector<KernelValue> call(Context &context, std::span<const KernelValue> arguments) const;

  /// Argument `index` as the kernel takes it, so that repeated calls convert nothing.
  KernelValue prepare(Context &context, size_t index, const KernelValue &argument) const;

private:
  Signature types;
  std::string notes;
  Entry entry;
  std::shared_ptr<void> code;
};

} // namespace fillz

#endif // FILLZ_EXECUTIONENGINE_KERNEL_H
