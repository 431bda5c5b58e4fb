#ifndef FILLZ_OPS_TD
#define FILLZ_OPS_TD

include "Fillz/Dialect/CodecOps.td"
include "Fillz/Dialect/FileOps.td"
include "Fillz/Dialect/FillzAttrs.td"
include "Fillz/Dialect/LoopOps.td"
include "Fillz/Dialect/StreamOps.td"
include "Fillz/Dialect/TensorOps.td"
include "Fillz/Dialect/OrderOps.td"

#endif // FILLZ_OPS_TD
