#ifndef FILLZ_FRONTEND_FOLDING_H
#define FILLZ_FRONTEND_FOLDING_H

#include "Fillz/Frontend/Operations.h"

namespace fillz::frontend {

/// Applies the ufunc of an operator. As in Python, numbers alone give a number, which is weak.
Value applyOperator(KernelBuilder &builder, std::string_view ufunc, const Values &operands);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_FOLDING_H
