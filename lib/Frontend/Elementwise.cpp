#include "Checks.h"
#include "Fillz/Support/Error.h"
#include "Node.h"
#include "Ufuncs.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

using enum ElementType;

/// A step on operands of one shape, or of rank 0.
Value map(const Values &operands, ElementType type, const Format &format,
          std::function<Term(Generic &, const Terms &)> emit) {
  Node node{.function = operands.front()->function, .type = {type}, .format = format};
  for (const Value &operand : operands) {
    if (node.extents.empty())
      node.extents = operand->extents;
    node.depth = std::max(node.depth, operand->depth);
    node.reads.insert(operand->reads.begin(), operand->reads.end());
  }
  node.compute = [operands, emit = std::move(emit)](Generic &generic, const Point &point) {
    Terms terms;
    for (const Value &operand : operands)
      terms.push_back(generic.at(operand, point));
    return emit(generic, terms);
  };
  return makeValue(std::move(node));
}

Extents commonExtents(const Values &values) {
  Extents common;
  for (const Value &value : values) {
    if (value.rank() > common.size())
      common.insert(common.begin(), value.rank() - common.size(), Extent());
    auto merged = common.end() - value.rank();
    for (const Extent &extent : value->extents) {
      if (merged->isOne() && extent.name != Extent().name)
        *merged = extent;
      if (!extent.isOne() && extent.known && merged->known && extent.size != merged->size) {
        Strings shapes;
        for (const Value &operand : values)
          shapes.push_back(shapeString(operand.shape()));
        throw Error(ErrorKind::Value,
                    cat("operands could not be broadcast together with shapes ", shapes));
      }
      if (!extent.isOne() && !(extent.known && merged->known))
        requireSameExtent(*value->function, *merged, extent);
      ++merged;
    }
  }
  return common;
}

bool isWeakInteger(const Value &value) {
  return value->type.weak && value->type.element == Int64 && (value->literal || value->number);
}

std::string integerText(__int128 value) {
  if (value < 0)
    return cat("-", integerText(-value));
  return cat(value >= 10 ? integerText(value / 10) : "", static_cast<int>(value % 10));
}

/// An integer of any size compares with any integer type: where it does not fit, its side decides.
Value compareWithInteger(const Ufunc &ufunc, const Values &operands, size_t weakOne,
                         ElementType type) {
  const Value &weak = operands[weakOne];
  Function &function = *weak->function;
  Term nearest{&function, "", type}, excess{&function, "", Int8};
  if (weak->literal) {
    auto value = std::get<__int128>(*weak->literal);
    __int128 clamped = std::clamp(value, smallestInteger(type), largestInteger(type));
    nearest = constant(function, type, clamped);
    excess = excess((value > clamped) - (value < clamped));
  } else {
    nearest.name = function.argument({Binding::Kind::Nearest, *weak->number, type}, mlirName(type));
    excess.name = function.argument({Binding::Kind::Excess, *weak->number, type}, "i8");
  }
  auto compare = [&ufunc, weakOne](const Term &other, const Term &integer) {
    return weakOne ? ufunc({other, integer}) : ufunc({integer, other});
  };
  auto scalar = [&](const Term &term) { return fromTerm(weak->function, term); };
  Term fits = equal(excess, excess(0));
  Term decided = compare(excess(0), excess) & ~fits;
  return combine(
      {cast(operands[1 - weakOne], type), scalar(nearest), scalar(fits), scalar(decided)}, Bool,
      [compare](Generic &, const Terms &x) { return (compare(x[0], x[1]) & x[2]) | x[3]; });
}

} // namespace

Value combine(const Values &operands, ElementType type,
              std::function<Term(Generic &, const Terms &)> emit) {
  Values aligned = broadcast(operands);
  return map(aligned, type, resultFormat(operands, sizesOf(aligned.front()->extents)),
             std::move(emit));
}

unsigned arity(std::string_view function) {
  const Ufunc *ufunc = findUfunc(function);
  return ufunc ? ufunc->arity : 0;
}

std::string_view exactPower(const Literal &exponent) {
  if (exponent == Literal(__int128(2)) || exponent == Literal(2.0))
    return "square";
  return exponent == Literal(0.5) ? "sqrt" : "";
}

Value applyUfunc(std::string_view function, const Values &operands) {
  const Ufunc *ufunc = findUfunc(function);
  if (!ufunc)
    throw Error(ErrorKind::Type, cat("Fillz has no function ", function));
  if (operands.size() != ufunc->arity)
    throw Error(ErrorKind::Type,
                cat(function, " takes ", ufunc->arity, ufunc->arity == 1 ? " operand" : " operands",
                    ", not ", operands.size()));
  std::vector<Type> given;
  for (const Value &operand : operands)
    given.push_back(operand->type);
  // An integer that the kernel computes from numbers may not fit its partner's type.
  if (ufunc->operands == Ufunc::Operands::Compare)
    for (size_t k : {0, 1})
      if (isInteger(given[k].element) && isInteger(given[1 - k].element))
        given[k].weak = isWeakInteger(operands[k]);
  std::vector<ElementType> types = ufunc->operandTypes(function, given);
  if (ufunc->operands == Ufunc::Operands::Compare && isInteger(types[0]))
    for (size_t k : {1, 0})
      if (isWeakInteger(operands[k]))
        return compareWithInteger(*ufunc, operands, k, types[k]);

  if ((function == "power" || function == "pow") && operands[1]->literal && !given[0].weak &&
      types[0] == given[0].element)
    if (std::string_view exact = exactPower(*operands[1]->literal); !exact.empty())
      return applyUfunc(exact, {operands[0]});

  Values converted;
  for (size_t k = 0; k < operands.size(); ++k)
    converted.push_back(cast(operands[k], types[k]));
  return combine(converted, ufunc->resultType(types.back()),
                 [ufunc](Generic &, const Terms &terms) { return (*ufunc)(terms); });
}

Value cast(const Value &value, ElementType type) {
  Function &function = *value->function;
  ElementType own = value->type.element;
  // A weak number goes straight to a type of its kind or a higher one, and so is rounded once.
  Type pair[] = {{type}, value->type};
  ElementType direct = promote(pair) == type || type == Bool ? type : own;
  if (value->literal) {
    const auto *integer = std::get_if<__int128>(&*value->literal);
    if (integer && isInteger(type) &&
        (*integer < smallestInteger(type) || *integer > largestInteger(type)))
      throw Error(ErrorKind::Overflow, cat("the integer ", integerText(*integer),
                                           " is out of bounds for ", typeName(type)));
    return fromTerm(value->function, convert(constant(function, direct, *value->literal), type));
  }
  if (value->number) {
    std::string name =
        function.argument({Binding::Kind::Number, *value->number, direct}, mlirName(direct));
    return fromTerm(value->function, convert({&function, name, direct}, type));
  }
  if (own == type && !value->type.weak)
    return value;
  return map({value}, type, value->format,
             [type](Generic &, const Terms &x) { return convert(x[0], type); });
}

Value bitcast(const Value &value, ElementType type) {
  ElementType own = value->type.element;
  if (own == type)
    return strong(value);
  if (byteSize(own) != byteSize(type) || isComplex(own) || isComplex(type) || type == Bool)
    throw Error(ErrorKind::Type, cat("cannot view ", typeName(own), " as ", typeName(type)));
  if (own == Bool)
    return cast(value, type);
  return map({strong(value)}, type, value->format,
             [type](Generic &, const Terms &x) { return reinterpret(x[0], type); });
}

Value coordinates(const Value &value, unsigned axis) {
  return makeValue(
      {.function = value->function,
       .extents = value->extents,
       .format = Format::dense(value.rank()),
       .compute = [axis](Generic &generic,
                         const Point &point) { return generic.coordinate(point.at(axis)); },
       .isCoordinate = true});
}

Value extent(const Value &value, unsigned axis) {
  return fromTerm(value->function, value->function->toInteger(value->extents.at(axis).name));
}

Value broadcastTo(const Value &value, const Extents &extents) {
  Point subscripts;
  for (unsigned k = 0; k < value.rank(); ++k) {
    unsigned target = extents.size() - value.rank() + k;
    bool repeats = value->extents[k].isOne() && !extents[target].isOne();
    subscripts.push_back(repeats ? Subscript{} : Subscript{target});
  }
  if (subscripts == identityPoint(extents.size()))
    return strong(value);
  return view(value, subscripts, extents, resultFormat({value}, sizesOf(extents)));
}

Values broadcast(const Values &values) {
  Extents extents = commonExtents(values);
  Values result;
  for (const Value &value : values)
    result.push_back(broadcastTo(value, extents));
  return result;
}

} // namespace fillz::frontend
