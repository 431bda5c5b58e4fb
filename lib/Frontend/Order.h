#ifndef FILLZ_FRONTEND_ORDER_H
#define FILLZ_FRONTEND_ORDER_H

#include "Fillz/Frontend/Operations.h"

namespace fillz::frontend {

/// Writes an op that slides a window along `axis`. `op` is its name and its keywords.
Value slide(const Value &value, unsigned axis, int64_t size, const Format &format,
            std::string_view op);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_ORDER_H
