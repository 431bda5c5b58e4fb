#ifndef FILLZ_LIB_CONVERSION_LEVELS_FILL_H
#define FILLZ_LIB_CONVERSION_LEVELS_FILL_H

#include "Emit/Runtime.h"

namespace fillz::lowering {

/// What the gaps of a tensor hold: `period` values that tile its last level.
struct Fill {
  Val first;
  Val period = 1;
  /// May be absent if the period is 1.
  BufferRef region;

  /// The fill that the type states; zero if it has none or leaves it to the tensor.
  static Fill stated(const Layout &layout);
  static Fill of(Handle tensor, const Layout &layout);

  Val isScalar() const { return same(period, 1); }
  Val at(Val coordinate) const;
  /// Does nothing if the layout has no fill.
  void storeIn(Handle tensor, const Layout &layout) const;
};

/// The bytes of constants, as a buffer holds them.
std::string bytesOf(llvm::ArrayRef<mlir::Attribute> values);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_FILL_H
