#ifndef FILLZ_FRONTEND_ARITHMETIC_H
#define FILLZ_FRONTEND_ARITHMETIC_H

// The ufuncs that take more than an op or two. None traps or gives poison for any operands.

#include "Term.h"

namespace fillz::frontend {

Term divide(const Term &a, const Term &b);
Term floorDivide(const Term &a, const Term &b);
/// Has the sign of `b`.
Term floorRemainder(const Term &a, const Term &b);
/// Has the sign of `a`.
Term truncatedRemainder(const Term &a, const Term &b);
Term power(const Term &a, const Term &b);
Term greatestCommonDivisor(const Term &a, const Term &b);
Term leastCommonMultiple(const Term &a, const Term &b);
Term shiftLeft(const Term &a, const Term &b);
Term shiftRight(const Term &a, const Term &b);
Term absolute(const Term &a);
Term sign(const Term &a);
/// These two give NaN if either operand is.
Term minimum(const Term &a, const Term &b);
Term maximum(const Term &a, const Term &b);
Term isInfinite(const Term &a);
Term hypotenuse(const Term &a, const Term &b);
Term nextAfter(const Term &a, const Term &b);
Term logAddExp(const Term &a, const Term &b, bool baseTwo);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_ARITHMETIC_H
