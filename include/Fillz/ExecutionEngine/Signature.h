#ifndef FILLZ_EXECUTIONENGINE_SIGNATURE_H
#define FILLZ_EXECUTIONENGINE_SIGNATURE_H

#include "Fillz/Runtime/Tensor.h"

#include <string>
#include <vector>

namespace fillz {

constexpr int64_t dynamicExtent = -1;

/// An argument or result of a kernel.
struct Parameter {
  /// From the `fillz.name` attribute; may be empty.
  std::string name;
  /// An integer is signed unless marked `fillz.unsigned`, and `index` is `Int64`. An argument may
  /// have either sign.
  ElementType elementType = ElementType::Int64;
  bool isTensor = false;
  std::vector<int64_t> shape;
  Format format;
  /// The values of a static fill. Empty if it is dynamic or the format has none.
  Buffer fill;

  /// A tensor of dynamic extents.
  static Parameter tensor(ElementType elementType, const Format &format, Buffer fill = {});

  /// Such as `f32` or `tensor<?x3xi8, #fillz.encoding<{ ... }>>`.
  std::string mlirType() const;
};

struct Signature {
  /// The function's name.
  std::string entry;
  std::vector<Parameter> arguments;
  std::vector<Parameter> results;
};

} // namespace fillz

#endif // FILLZ_EXECUTIONENGINE_SIGNATURE_H
