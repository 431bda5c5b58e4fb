#ifndef FILLZ_FRONTEND_OPERATIONS_H
#define FILLZ_FRONTEND_OPERATIONS_H

// Array operations with NumPy 2's rules (docs/expressions.md). Operands must come from one builder.
// Axes are not negative. A mistake throws the kind of error that NumPy raises.

#include "Fillz/Frontend/KernelBuilder.h"

namespace fillz::frontend {

using Values = std::vector<Value>;
using Axes = std::vector<unsigned>;

// Elementwise operations, which broadcast.

/// The number of operands of a ufunc, `where`, `clip`, `real` or `imag`; 0 for any other name.
unsigned arity(std::string_view function);
Value applyUfunc(std::string_view function, const Values &operands);
/// The ufunc that stands for a power with this literal exponent, or nothing. NumPy too uses these
/// exact functions, which are also much faster.
std::string_view exactPower(const Literal &exponent);
Value cast(const Value &value, ElementType type);
/// The same bits as another real type of the same size.
Value bitcast(const Value &value, ElementType type);
/// `table[indices...]`. Negative indices count from the end; others out of range fail the kernel.
Value gather(const Value &table, const Values &indices);
/// Looks `indices` up along `axes` and keeps the other dimensions, among which those of the indices
/// stand at `position`.
Value take(const Value &table, const Values &indices, const Axes &axes, unsigned position);
/// For each key, how many entries of a sorted vector come before it; with `right`, or equal it.
Value search(const Value &table, const Value &keys, bool right);
/// For each key, whether a sorted vector holds it.
Value contains(const Value &table, const Value &keys);
/// For each element, its coordinate along `axis`.
Value coordinates(const Value &value, unsigned axis);
Value extent(const Value &value, unsigned axis);
/// Fails the kernel with a `Value` error unless all elements are true. `message` holds no quotes.
/// If it starts like `OverflowError: `, Python raises that exception instead.
void require(const Value &condition, std::string_view message);

// Operations that move elements.

/// Makes dimension k dimension `targets[k]` of the result. A repeated target takes a diagonal, and
/// a dimension that none names has extent 1.
Value arrange(const Value &value, const Axes &targets, unsigned rank);
Value broadcastTo(const Value &value, Shape shape);
Values broadcast(const Values &values);

/// `size` elements, which must exist. With `drop`, one element, and the dimension goes. A size of
/// -1 keeps all of a dimension whose extent depends on the data.
struct Range {
  int64_t start;
  int64_t size;
  int64_t step = 1;
  bool drop = false;
};
/// `shifts`, if given, are integer scalars that are added to the starts when the kernel runs.
Value slice(const Value &value, const std::vector<Range> &ranges, const Values &shifts = {});
/// `whole` with `part`, which has its rank and must fit, in the place that begins at `starts`.
Value insertSlice(const Value &whole, const Value &part, const Values &starts);
Value reshape(const Value &value, Shape shape);
Value pad(const Value &value, Shape before, Shape after, const Value &constant);
Value concatenate(const Values &values, unsigned axis);
/// For each value, a vector of its elements where `mask` is true.
Values compact(const Values &values, const Value &mask);
/// The slices where `mask` is true. It has the shape of the dimensions from `position` on.
Value keepWhere(const Value &value, const Value &mask, unsigned position);

// Operations that combine elements, by `add`, `multiply`, `minimum`, `maximum`, or the bitwise or
// logical `and`, `or` and `xor`. They start from the identity.

struct Reduction {
  std::string combiner;
  Value value;
  /// NumPy's choice if left out.
  std::optional<ElementType> type;
};
/// Reduces values of one shape in one pass. `format` is a string, or empty for dense.
Values reduce(const std::vector<Reduction> &reductions, const Axes &axes,
              std::string_view format = {});
/// The row-major position among `axes` of the first NaN, or else of the first extreme.
Value findExtreme(const Value &value, const Axes &axes, bool largest);
/// Reduces `starts[k]` up to `ends[k]` along `axis`, for each k. Intervals are cut to the extent.
Value reduceIntervals(const Reduction &reduction, unsigned axis, const Value &starts,
                      const Value &ends);
Value scan(const Reduction &reduction, unsigned axis, std::string_view format = {});
/// Combines `values` into `target[indices...]`, and drops those with an index out of range.
Value scatter(std::string_view combiner, const Value &target, const Values &indices,
              const Value &values);

// Neighbourhoods and order. The ops of the dialect with these names say what they do.

Value window(std::string_view combiner, const Value &value, unsigned axis, int64_t size);
Value median(const Value &value, unsigned axis, int64_t size, bool upper);
/// The sorted values, or with `givesMoves` how far each has moved.
Value sort(const Value &value, unsigned axis, bool givesMoves);
/// The labels and their count.
Values components(const Value &value, const std::vector<int64_t> &neighbours);
/// The distinct values and each element's place among them.
Values group(const Value &value);

// Formats.

/// The same expression, to be stored in `format`.
Value withFormat(const Value &value, std::string_view format);
/// The same values, written by a loop nest of their own.
Value stored(const Value &value);
/// The format of the first compressed operand of that rank; else dense, unless that is very large.
Format resultFormat(const Values &operands, Shape shape);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_OPERATIONS_H
