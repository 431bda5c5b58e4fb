#ifndef FILLZ_FRONTEND_PROMOTION_H
#define FILLZ_FRONTEND_PROMOTION_H

// NumPy 2's rules for the type of a result.

#include "Fillz/Runtime/ElementType.h"

#include <span>

namespace fillz::frontend {

/// A weak type is that of a Python number. It is `Int64`, `Float64` or `Complex128`, and takes the
/// precision of the other operands.
struct Type {
  ElementType element = ElementType::Int64;
  bool weak = false;
};

bool canCastSafely(ElementType from, ElementType to);

/// `numpy.result_type`.
ElementType promote(std::span<const Type> types);

/// The type of a sum or product: small integers widen to 64 bits.
ElementType sumType(ElementType type);

/// The type of each half of a complex number. Other types stay as they are.
ElementType realType(ElementType type);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_PROMOTION_H
