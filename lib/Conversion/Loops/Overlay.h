#ifndef FILLZ_LIB_CONVERSION_LOOPS_OVERLAY_H
#define FILLZ_LIB_CONVERSION_LOOPS_OVERLAY_H

#include "Levels/Output.h"
#include "Loops/Walk.h"

namespace fillz::lowering {

/// Where all inputs but one are constant, as under most of a mask, the result has the runs or the
/// tokens of that *lead* input. They are copied in bulk, and only their values are computed.
class Overlay {
public:
  /// Empty unless an input can lead.
  static std::optional<Overlay> plan(const Plan &plan);

  void begin(Output &output);
  /// Copies as much as it can from the step's begin on, or else emits `otherwise`.
  Val visit(const Step &step, Range range, Output &output,
            llvm::function_ref<Val()> otherwise) const;

private:
  Overlay(const Plan &plan, unsigned lead);
  void map(Bindings bindings, const BufferRef &to, Val first, Val count) const;
  Val voteForBackground(const Input &input, Element &winner) const;

  const Plan *nest;
  unsigned lead;
  /// Tokens refer to any stored value, so all are computed at once, over a `background`.
  bool mirrors;
  Val itemSize, hasBackground;
  Bindings background;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_OVERLAY_H
