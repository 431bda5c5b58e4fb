#include "Arithmetic.h"
#include "Checks.h"
#include "Fillz/Support/Error.h"
#include "Formats.h"
#include "Node.h"
#include "Order.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

using enum ElementType;

/// A ufunc as it combines values of one type.
struct Combiner {
  enum Kind : uint8_t { Add, Mul, Min, Max, And, Or, Xor } kind;
  ElementType type;

  Combiner(std::string_view name, ElementType operand, std::optional<ElementType> asked) {
    constexpr std::string_view names[] = {"add",         "multiply",   "minimum",     "maximum",
                                          "bitwise_and", "bitwise_or", "bitwise_xor", "logical_and",
                                          "logical_or",  "logical_xor"};
    size_t found = std::ranges::find(names, name) - names;
    if (found == std::size(names))
      throw Error(ErrorKind::Type, cat("Fillz cannot reduce with ", name));
    kind = static_cast<Kind>(found > Xor ? found - 3 : found);
    type = found > Xor ? Bool : asked.value_or(kind <= Mul ? sumType(operand) : operand);
    if (type == Bool && kind <= Max)
      kind = kind == Add || kind == Max ? Or : And;
    if ((isComplex(type) && kind >= Min) || (isFloat(type) && kind >= And))
      throw Error(ErrorKind::Type, cat("cannot reduce ", typeName(type), " with ", name));
  }
  explicit Combiner(const Reduction &reduction)
      : Combiner(reduction.combiner, reduction.value->type.element, reduction.type) {}

  /// Sums are not pairwise, so they need more digits than their result has.
  ElementType accumulator() const {
    if (kind == Add && !isInteger(type))
      return isComplex(type) ? Complex128 : Float64;
    return isShortFloat(type) ? Float32 : type;
  }

  Term identity(Block &block, ElementType of) const {
    if (kind == Min || kind == Max)
      return kind == Min ? highest(block, of) : lowest(block, of);
    return constant(block, of, kind == Mul ? 1.0 : kind == And ? -1.0 : 0.0);
  }

  Term operator()(const Term &a, const Term &b) const {
    switch (kind) {
    case Add:
      return a + b;
    case Mul:
      return a * b;
    case Min:
      return isFloat(type) ? call("arith.minimumf", a, b) : minimum(a, b);
    case Max:
      return isFloat(type) ? call("arith.maximumf", a, b) : maximum(a, b);
    case And:
      return a & b;
    case Or:
      return a | b;
    case Xor:
      break;
    }
    return a ^ b;
  }

  /// Whether it counts the true elements of `value`.
  bool counts(const Value &value) const {
    return kind == Add && type == Int64 && value->type.element == Bool;
  }

  /// Its name in the dialect.
  std::string keyword() const {
    constexpr const char *keywords[] = {"add", "mul", "min", "max", "and", "or", "xor"};
    return cat(isUnsigned(type) && (kind == Min || kind == Max) ? "u" : "", keywords[kind]);
  }
};

/// What is left of a value's dimensions without `axes`.
struct Remainder {
  Remainder(const Value &value, const Axes &axes) {
    for (unsigned k = 0; k < value.rank(); ++k)
      if (std::ranges::find(axes, k) == axes.end()) {
        extents.push_back(value->extents[k]);
        point.push_back({k});
      }
    format = reducedFormat(value, axes);
  }

  Extents extents;
  Point point;
  Format format;
};

Value joinParts(const Value &real, const Value &imag) {
  return makeValue({.function = real->function,
                    .type = {Complex128},
                    .extents = real->extents,
                    .format = real->format,
                    .compute = [real, imag](Generic &generic, const Point &point) {
                      return makeComplex(generic.at(real, point), generic.at(imag, point));
                    }});
}

} // namespace

Values reduce(const std::vector<Reduction> &reductions, const Axes &axes, std::string_view format) {
  Values operands;
  for (const Reduction &reduction : reductions)
    operands.push_back(cast(reduction.value, Combiner(reduction).type));
  operands = broadcast(operands);
  if (axes.empty()) {
    for (Value &operand : operands)
      operand = format.empty() ? operand : withFormat(operand, format);
    return operands;
  }

  const std::shared_ptr<Function> &function = operands.at(0)->function;
  Remainder rest(operands[0], axes);
  if (!format.empty() && !rest.extents.empty())
    rest.format = Format::parse(format, sizesOf(rest.extents));
  Generic generic(*function, operands[0]->extents);
  std::vector<Term> yielded;
  // The parts of a complex sum are two real sums, which take a step a run.
  auto isSplit = [](const Combiner &by) { return isComplex(by.type) && by.kind == Combiner::Add; };
  for (size_t k = 0; k < operands.size(); ++k) {
    Combiner combiner(reductions[k]);
    Term whole = convert(generic.at(operands[k]), combiner.accumulator());
    for (const Term &part :
         isSplit(combiner) ? std::vector{real(whole), imag(whole)} : std::vector{whole}) {
      Stored start =
          function->filled(combiner.identity(*function, part.type), rest.format, rest.extents);
      yielded.push_back(combiner(generic.output(start, part.type, rest.point), part));
    }
  }

  std::vector<Stored> totals = generic.finish(yielded);
  size_t next = 0;
  auto takeTotal = [&] {
    ++next;
    return fromStored(function, yielded[next - 1].type, rest.extents, totals[next - 1]);
  };
  Values results;
  for (const Reduction &reduction : reductions) {
    Combiner combiner(reduction);
    Value total = takeTotal();
    results.push_back(
        cast(isSplit(combiner) ? joinParts(total, takeTotal()) : total, combiner.type));
    if (combiner.counts(reduction.value) && outnumbersInt64(operands[0], axes)) {
      Value counted = operands[results.size() - 1];
      requireNoWrap(results.back(), reduce({{"add", counted, Float64}}, axes, format)[0],
                    "a count");
    }
  }
  return results;
}

Value findExtreme(const Value &source, const Axes &axes, bool largest) {
  Value value = strong(source);
  const std::shared_ptr<Function> &function = value->function;
  ElementType type = value->type.element;
  if (isComplex(type))
    throw Error(ErrorKind::Type, "complex numbers have no order");
  if (axes.empty())
    return broadcastTo(fromTerm(function, constant(*function, Int64, 0.0)), value->extents);

  Remainder rest(value, axes);
  Generic generic(*function, value->extents);
  Term element = generic.at(value);
  auto positionAs = [&](ElementType as) {
    Term position = convert(generic.coordinate({axes[0]}), as);
    for (size_t k = 1; k < axes.size(); ++k)
      position = position * convert(generic.at(extent(value, axes[k])), as) +
                 convert(generic.coordinate({axes[k]}), as);
    return position;
  };
  auto output = [&](const Term &start) {
    return generic.output(function->filled(start, rest.format, rest.extents), start.type,
                          rest.point);
  };
  Term best = output(largest ? lowest(*function, type) : highest(*function, type));
  Term wins = largest ? element > best : element < best;
  if (isFloat(type))
    wins = wins | (isNan(element) & ~isNan(best));
  std::vector<Term> yielded{select(wins, element, best)};
  bool mayWrap = outnumbersInt64(value, axes);
  for (ElementType as : mayWrap ? std::vector{Int64, Float64} : std::vector{Int64})
    yielded.push_back(select(wins, positionAs(as), output(constant(*function, as, 0.0))));
  std::vector<Stored> results = generic.finish(yielded);
  Value position = fromStored(function, Int64, rest.extents, results[1]);
  if (mayWrap)
    requireNoWrap(position, fromStored(function, Float64, rest.extents, results[2]), "a position");
  return position;
}

Value reduceIntervals(const Reduction &reduction, unsigned axis, const Value &starts,
                      const Value &ends) {
  const Value &value = reduction.value;
  Function &function = *value->function;
  Values bounds = broadcast({cast(starts, Int64), cast(ends, Int64)});
  if (bounds[0].rank() != 1)
    throw Error(ErrorKind::Value, "the starts and ends of intervals must be vectors");
  Stored source = store(value), startList = store(bounds[0]), endList = store(bounds[1]);
  Term limit = function.toInteger(value->extents.at(axis).name);
  Combiner combiner(reduction);
  Extents extents = value->extents;
  extents[axis] = bounds[0]->extents[0];
  // The slices of a compressed array stay so, but a vector's totals are written one by one.
  Stored result =
      function.empty(combiner.type, value.rank() == 1 ? Format::dense(1) : value->format, extents);

  std::string interval = function.freshName(), carried = function.freshName();
  result.name =
      function.emit("scf.for ", interval, " = %c0 to ", extents[axis].name, " step %c1 iter_args(",
                    carried, " = ", result.name, ") -> (", result.type, ") {");
  function.indent += 2;
  Generic scalars(function, {});
  Term start = minimum(maximum(scalars.extract(startList, Int64, {interval}), limit(0)), limit);
  Term end = minimum(maximum(scalars.extract(endList, Int64, {interval}), start), limit);
  Extents window = value->extents;
  window[axis].name = toIndex(end - start);
  window[axis].known = false;
  Strings offsets(window.size(), "0"), sizes = namesOf(window), strides(window.size(), "1");
  offsets[axis] = toIndex(start);
  Stored part = source;
  part.name = function.emit("tensor.extract_slice ", source.name, "[", offsets, "] [", sizes, "] [",
                            strides, "] : ", source.type, " to ", source.type);
  Value total =
      reduce({{reduction.combiner, fromStored(value->function, value->type.element, window, part),
               reduction.type}},
             {axis})[0];
  offsets[axis] = interval;
  sizes[axis] = "1";
  std::string updated;
  if (total.rank() == 0) {
    updated = function.emit("tensor.insert ", termOf(total).name, " into ", carried, "[", interval,
                            "] : ", result.type);
  } else {
    Stored totals = store(total);
    updated =
        function.emit("tensor.insert_slice ", totals.name, " into ", carried, "[", offsets, "] [",
                      sizes, "] [", strides, "] : ", totals.type, " into ", result.type);
  }
  function.write(cat("scf.yield ", updated, " : ", result.type));
  function.indent -= 2;
  function.write("}");
  return fromStored(value->function, combiner.type, extents, result);
}

Value scan(const Reduction &reduction, unsigned axis, std::string_view format) {
  Combiner combiner(reduction);
  Value value = cast(reduction.value, combiner.type);
  Function &function = *value->function;
  std::vector<int64_t> sizes = sizesOf(value->extents);
  // A running total fills the gaps of a sparse operand with runs, and ends the cycles of any.
  if (format.empty() && (value->format.hasFill() || value->format.sharesChildren()))
    format = plainName(runListLevel());
  Stored result = function.plan(
      combiner.type, format.empty() ? value->format : Format::parse(format, sizes), value->extents);
  if (combiner.kind == Combiner::Add)
    requireRoomForRunningSums(value, axis, result.format);
  Stored source = store(value);
  result.name = function.emit("fillz.scan ", combiner.keyword(), " ", source.name, " along ", axis,
                              " : ", source.type, " to ", result.type);
  return fromStored(value->function, combiner.type, value->extents, result);
}

Value window(std::string_view name, const Value &source, unsigned axis, int64_t size) {
  Combiner combiner(name, source->type.element, source->type.element);
  Value value = cast(source, combiner.type);
  return slide(value, axis, size, value->format, cat("fillz.window ", combiner.keyword()));
}

Value scatter(std::string_view name, const Value &target, const Values &indices,
              const Value &values) {
  ElementType type = target->type.element;
  if (indices.size() != target.rank() || indices.empty())
    throw Error(ErrorKind::Index,
                cat("an array of rank ", target.rank(), " was given ", indices.size(), " indices"));
  Values operands{cast(values, type)};
  for (const Value &index : indices) {
    ElementType own = index->type.element;
    if (own != Bool && !isInteger(own))
      throw Error(ErrorKind::Type, cat("an index must be an integer, not ", typeName(own)));
    operands.push_back(cast(index, isSigned(own) ? own : byteSize(own) < 4 ? Int32 : Int64));
  }
  operands = broadcast(operands);
  Strings names, types;
  for (size_t k = 1; k < operands.size(); ++k) {
    Stored index = store(operands[k]);
    names.push_back(index.name);
    types.push_back(index.type);
  }
  Stored source = store(operands[0]), result = store(target);
  Combiner combiner(name, type, type);
  result.name = target->function->emit("fillz.scatter_reduce ", combiner.keyword(), " ",
                                       source.name, " into ", result.name, "[", names,
                                       "] : ", source.type, " into ", result.type, "[", types, "]");
  Value totals = fromStored(target->function, type, target->extents, result);
  if (combiner.counts(values) && outnumbersInt64(operands[0], allAxes(operands[0])))
    requireNoWrap(totals, scatter(name, cast(target, Float64), indices, values), "a count");
  return totals;
}

} // namespace fillz::frontend
