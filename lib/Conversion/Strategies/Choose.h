// The parts of fillz-choose-strategies.

#ifndef FILLZ_LIB_CONVERSION_STRATEGIES_CHOOSE_H
#define FILLZ_LIB_CONVERSION_STRATEGIES_CHOOSE_H

#include "Nests/NestInfo.h"

namespace fillz::lowering {

/// What the user asks of the choice.
struct Wishes {
  /// Reads a list such as `+merge,-tiles`. Returns an error message, or an empty string.
  std::string parse(llvm::StringRef list);

  Strategies forced = Strategies::None, off = Strategies::None;
};

/// Fails, with a diagnostic, unless each compressed result can be written in the order of the
/// loops.
mlir::LogicalResult checkScheduled(CoiterateOp op);

/// Those of `strategies` that can compute the nest. The walk always can.
Strategies possibleOf(Strategies strategies, const NestInfo &nest);

/// The strategies for a nest that has one result, or that runs states.
Strategies chooseStrategies(const NestInfo &nest, const Wishes &wishes);

/// Joins the nests of a block that read the same tensors in the same way, where one pass over those
/// tensors can compute all their results.
void joinSiblings(mlir::Block &block, bool strict);
/// Gives each result of a nest that runs no states a nest of its own.
void splitResults(CoiterateOp op);

/// Says in remarks what a nest reads and writes, and how.
void explainNest(const NestInfo &nest, unsigned number);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STRATEGIES_CHOOSE_H
