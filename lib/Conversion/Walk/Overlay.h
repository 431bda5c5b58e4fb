#ifndef FILLZ_LIB_CONVERSION_WALK_OVERLAY_H
#define FILLZ_LIB_CONVERSION_WALK_OVERLAY_H

#include "Levels/Output.h"
#include "Walk/Walk.h"

namespace fillz::lowering {

/// The strategy `overlay`. Where all inputs but one are constant, as under most of a mask, the
/// result has the runs or the tokens of that *lead* input. They are copied in bulk, and only their
/// values are computed.
class Overlay {
public:
  /// The input that can lead, if there is one.
  static std::optional<unsigned> findLead(const NestInfo &nest);

  Overlay(const OpenNest &nest, Output &output);

  /// Copies as much as it can from the step's begin on, or else emits `otherwise`.
  Val visit(const Step &step, Range range, llvm::function_ref<Val()> otherwise) const;

private:
  void map(Bindings bindings, const BufferRef &to, Val first, Val count) const;
  Val voteForBackground(const Input &input, Element &winner) const;

  const OpenNest &nest;
  Output &output;
  unsigned lead;
  /// Tokens refer to any stored value, so all values are computed at once, with the other inputs at
  /// their commonest elements, the `background`.
  bool mirrors;
  Val hasBackground = true;
  Bindings background;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_OVERLAY_H
