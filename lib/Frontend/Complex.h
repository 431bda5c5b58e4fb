#ifndef FILLZ_FRONTEND_COMPLEX_H
#define FILLZ_FRONTEND_COMPLEX_H

// The elementary functions of complex numbers, in real arithmetic. Upstream's lowering of the
// `complex` dialect lacks most of them, and gives NaN or a wrong value at infinities and poles.

#include "Term.h"

namespace fillz::frontend {

/// The ufunc of this name: a root, an exponential, a logarithm, a circular or hyperbolic function
/// or its inverse, `sign` or `rint`. Special values and branch cuts are the Array API standard's.
Term complexFunction(std::string_view name, const Term &z);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_COMPLEX_H
