#ifndef FILLZ_TOOLS_RUN_PRINT_H
#define FILLZ_TOOLS_RUN_PRINT_H

#include "Fillz/Runtime/Tensor.h"

#include <ostream>

namespace fillz::run {

/// Nested lists. Of a tensor of more than 1,000 elements, only the edges.
void printValues(std::ostream &out, const Tensor &tensor);

/// One line: type, shape, format and sizes.
void printStorage(std::ostream &out, const Tensor &tensor);

} // namespace fillz::run

#endif // FILLZ_TOOLS_RUN_PRINT_H
