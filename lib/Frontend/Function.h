#ifndef FILLZ_FRONTEND_FUNCTION_H
#define FILLZ_FRONTEND_FUNCTION_H

#include "Term.h"

namespace fillz::frontend {

struct Extent {
  /// An upper bound unless `known`.
  int64_t size = 1;
  /// The `index` value that holds it.
  std::string name = "%c1";
  bool known = true;

  bool isOne() const { return known && size == 1; }
};
using Extents = std::vector<Extent>;

std::vector<int64_t> sizesOf(const Extents &extents);
Strings namesOf(const Extents &extents);

/// A tensor in the function.
struct Stored {
  std::string name;
  std::string type;
  Format format;
};

/// The function being written.
class Function : public Block {
public:
  Function();

  /// Adds an argument and returns its name.
  std::string argument(Binding binding, std::string_view type);
  /// An `index` that reaches the kernel as an argument, so that its text does not depend on it.
  std::string index(int64_t value);
  Extent extent(int64_t size) { return {size, index(size)}; }
  Term toInteger(const std::string &index);

  /// The number of elements, for a choice that differs only above `largeTensor` or by the widths.
  int64_t countForChoice(const Extents &extents);

  /// The type of a new tensor, still without a name. Gaps hold what the computation gives them.
  Stored plan(ElementType element, const Format &format, const Extents &extents);
  Stored empty(ElementType element, const Format &format, const Extents &extents);
  Stored filled(const Term &value, const Format &format, const Extents &extents);

  std::vector<Binding> bindings;
  Strings arguments;
  /// For each input, the sorted names of its extents.
  std::vector<Strings> inputExtents;
  bool needsExactShapes = false;

private:
  unsigned valueCount = 0;
  unsigned tensorCount = 0;
};

std::string tensorType(ElementType element, const Format &format, bool hasZeroFill);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_FUNCTION_H
