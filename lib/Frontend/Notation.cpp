#include "Fillz/Frontend/Notation.h"

#include "Folding.h"
#include "Node.h"
#include "Syntax.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

using Kind = Expression::Kind;

/// A sum of indices and a constant.
struct Shifted {
  Subscript indices;
  int64_t shift = 0;
};

/// One dimension of an input at a shifted subscript.
struct Use {
  const Expression *access;
  unsigned dimension;
  Shifted subscript;
  Extent extent;
};

/// The values that an index takes.
struct IndexRange {
  int64_t first = 0;
  Extent extent;
};

class Lowering {
public:
  Lowering(const Statement &statement, KernelBuilder &builder, const Values &inputs)
      : statement(statement), builder(builder), inputs(inputs),
        function(builder.literal(0.0)->function), ranges(statement.indices.size()) {}

  Value run(std::string_view requested) {
    findUses(statement.value);
    solveRanges();
    Value value = broadcastTo(lower(statement.value), loops);
    Axes reduced;
    for (unsigned loop = statement.result.operands.size(); loop < loops.size(); ++loop)
      reduced.push_back(loop);
    std::vector<int64_t> shape = sizesOf({loops.begin(), loops.end() - reduced.size()});
    std::string format(requested.empty() ? resultFormat(inputs, shape).str() : requested);
    if (statement.combiner.empty())
      return withFormat(value, format);
    return reduce({{statement.combiner, value}}, reduced, format).front();
  }

private:
  static unsigned find(const Strings &names, std::string_view name) {
    return std::ranges::find(names, name) - names.begin();
  }

  const Value &input(const Expression &use) const {
    return inputs[find(statement.inputs, use.name)];
  }

  bool isIndex(const Expression &expression) const {
    return expression.kind == Kind::Name &&
           find(statement.indices, expression.name) < ranges.size();
  }

  std::optional<Shifted> asShifted(const Expression &subscript) const {
    if (isIndex(subscript))
      return Shifted{{find(statement.indices, subscript.name)}};
    if (subscript.kind == Kind::Number) {
      const auto *integer = std::get_if<__int128>(&subscript.value);
      if (!integer)
        statement.fail(subscript.offset, "a subscript must be an integer", ErrorKind::Index);
      // The bound keeps any sum of shifts in range.
      return *integer >> 50 ? std::nullopt : std::optional(Shifted{{}, int64_t(*integer)});
    }
    bool negates = subscript.name == "subtract" || subscript.name == "negative";
    if (subscript.kind != Kind::Operator || (!negates && subscript.name != "add"))
      return std::nullopt;
    std::optional<Shifted> sum =
        subscript.operands.size() == 2 ? asShifted(subscript.operands[0]) : Shifted();
    std::optional<Shifted> term = asShifted(subscript.operands.back());
    if (!sum || !term || (negates && !term->indices.empty()))
      return std::nullopt;
    sum->shift += negates ? -term->shift : term->shift;
    sum->indices.insert(sum->indices.end(), term->indices.begin(), term->indices.end());
    std::ranges::sort(sum->indices);
    return std::ranges::adjacent_find(sum->indices) == sum->indices.end() ? sum : std::nullopt;
  }

  void findUses(const Expression &expression) {
    bool isInput =
        expression.kind == Kind::Access || (expression.kind == Kind::Name && !isIndex(expression));
    if (isInput && input(expression).rank() != expression.operands.size())
      statement.fail(expression.offset, cat("'", expression.name, "' has shape ",
                                            shapeString(input(expression).shape()),
                                            ", so it takes ", input(expression).rank(),
                                            " subscripts, not ", expression.operands.size()));
    for (unsigned k = 0; k < expression.operands.size(); ++k) {
      std::optional<Shifted> shifted = isInput ? asShifted(expression.operands[k]) : std::nullopt;
      if (!shifted)
        findUses(expression.operands[k]);
      else if (!shifted->indices.empty())
        uses.push_back({&expression, k, *shifted, input(expression)->extents[k]});
    }
  }

  /// The lowest and highest amount that a subscript adds to its first index.
  std::pair<int64_t, int64_t> reach(const Shifted &subscript) const {
    int64_t low = subscript.shift, high = subscript.shift;
    for (unsigned index : std::span(subscript.indices).subspan(1)) {
      low += ranges[index].first;
      high += ranges[index].first + std::max<int64_t>(ranges[index].extent.size - 1, 0);
    }
    return {low, high};
  }

  static bool canBroadcast(const Use &use) {
    return use.extent.isOne() && use.subscript.shift == 0 && use.subscript.indices.size() == 1;
  }

  /// All inputs agree on the extent of an index, and shifts shrink its range at either end.
  void solveRange(unsigned index) {
    const Use *first = nullptr;
    int64_t low = 0, high = 0;
    for (const Use &use : uses) {
      if (use.subscript.indices.front() != index)
        continue;
      if (!first || canBroadcast(*first))
        first = &use;
      if (!canBroadcast(use) && use.extent.size != first->extent.size) {
        auto describe = [](const Use &of) {
          return cat(of.extent.size, " in dimension ", of.dimension, " of '", of.access->name, "'");
        };
        statement.fail(use.access->operands[use.dimension].offset,
                       cat("the index '", statement.indices[index], "' has extent ",
                           describe(*first), " but ", describe(use)));
      }
      low = std::min(low, reach(use.subscript).first);
      high = std::max(high, reach(use.subscript).second);
    }
    if (!first)
      statement.fail(index < statement.result.operands.size()
                         ? statement.result.operands[index].offset
                         : statement.value.offset,
                     cat("the index '", statement.indices[index],
                         "' has no extent: no input has it as a plain or shifted subscript"));
    int64_t size = std::max<int64_t>(first->extent.size - high + low, 0);
    ranges[index] = {-low, low || high ? function->extent(size) : first->extent};
  }

  /// In a sum such as `i + k`, the first index moves and the later ones span a window.
  void solveRanges() {
    for (unsigned index = ranges.size(); index-- > 0;)
      solveRange(index);
    for (const IndexRange &range : ranges)
      loops.push_back(range.extent);
  }

  Value spread(const Value &value, const Point &subscripts) const {
    return view(value, subscripts, loops, Format::dense(loops.size()));
  }

  Value lookUp(const Expression &access) {
    Values indices;
    for (const Expression &subscript : access.operands)
      indices.push_back(lower(subscript));
    return located(access, [&] { return gather(input(access), indices); });
  }

  Value lowerAccess(const Expression &access) {
    const Value &tensor = input(access);
    std::vector<Range> window;
    Point subscripts;
    bool isWhole = true;
    for (unsigned k = 0; k < tensor.rank(); ++k) {
      std::optional<Shifted> shifted = asShifted(access.operands[k]);
      if (!shifted)
        return lookUp(access);
      int64_t extent = tensor->extents[k].size, shift = shifted->shift;
      if (shifted->indices.empty()) {
        if (shift < -extent || shift >= extent)
          statement.fail(access.operands[k].offset,
                         cat("the subscript ", shift, " is out of bounds for extent ", extent),
                         ErrorKind::Index);
        window.push_back({shift < 0 ? shift + extent : shift, 1, 1, true});
        isWhole = false;
        continue;
      }
      const IndexRange &range = ranges[shifted->indices.front()];
      if (canBroadcast({&access, k, *shifted, tensor->extents[k]}) && !range.extent.isOne()) {
        window.push_back({0, 1});
        subscripts.emplace_back();
        continue;
      }
      auto [low, high] = reach(*shifted);
      int64_t size = range.extent.size ? range.extent.size + high - low : 0;
      window.push_back({size == extent ? 0 : range.first + low, size});
      subscripts.push_back(shifted->indices);
      isWhole &= range.extent.size == extent && shift == 0 && shifted->indices.size() == 1;
    }
    Value part = isWhole ? tensor : slice(tensor, window);
    return part.rank() == 0 ? part : spread(part, subscripts);
  }

  Value lowerIndex(unsigned index) {
    Value value = coordinates(spread(builder.literal(0.0), {}), index);
    if (ranges[index].first == 0)
      return value;
    Term first = function->toInteger(function->index(ranges[index].first));
    return applyUfunc("add", {value, fromTerm(function, first)});
  }

  /// Points at the expression if `step` fails.
  Value located(const Expression &expression, const std::function<Value()> &step) const {
    try {
      return step();
    } catch (const Error &error) {
      statement.fail(expression.offset, error.what(), error.kind());
    }
  }

  Value lower(const Expression &expression) {
    if (expression.kind == Kind::Number)
      return builder.literal(expression.value);
    if (expression.kind == Kind::Truth)
      return cast(builder.literal(expression.value), ElementType::Bool);
    if (isIndex(expression))
      return lowerIndex(find(statement.indices, expression.name));
    if (expression.kind == Kind::Name || expression.kind == Kind::Access)
      return lowerAccess(expression);
    Values operands;
    for (const Expression &operand : expression.operands)
      operands.push_back(lower(operand));
    return located(expression, [&] {
      if (expression.kind == Kind::Operator)
        return applyOperator(builder, expression.name, operands);
      std::optional<ElementType> type = parseElementType(expression.name);
      return type ? cast(operands[0], *type) : applyUfunc(expression.name, operands);
    });
  }

  const Statement &statement;
  KernelBuilder &builder;
  const Values &inputs;
  std::shared_ptr<Function> function;
  std::vector<Use> uses;
  std::vector<IndexRange> ranges;
  Extents loops;
};

} // namespace

Notation::Notation(std::string text)
    : statement(std::make_shared<Statement>(parseStatement(std::move(text)))) {}

const std::string &Notation::resultName() const { return statement->result.name; }
const std::vector<std::string> &Notation::inputNames() const { return statement->inputs; }

Value Notation::build(KernelBuilder &builder, const std::vector<Value> &inputs,
                      std::string_view format) const {
  if (inputs.size() != inputNames().size())
    throw Error(ErrorKind::Type, cat("the statement reads ", inputNames().size(), " inputs (",
                                     inputNames(), "), but was given ", inputs.size()));
  for (const Value &input : inputs)
    if (std::ranges::count(input.shape(), -1))
      throw Error(ErrorKind::Type, "index notation needs shapes that do not depend on the data");
  return Lowering(*statement, builder, inputs).run(format);
}

Notation::Call Notation::lower(std::span<const Tensor> inputs, std::string_view format) const {
  KernelBuilder builder;
  Values values;
  for (const Tensor &input : inputs)
    values.push_back(builder.tensor(values.size(), input));
  Value result = build(builder, values, format);
  KernelSource source = builder.finish({&result, 1});
  Call call{std::move(source.mlir)};
  for (const Binding &binding : source.bindings) {
    if (binding.kind == Binding::Kind::Tensor)
      call.arguments.emplace_back(inputs[binding.source]);
    else
      call.arguments.emplace_back(Scalar::fromBytes(binding.type, &binding.source));
  }
  return call;
}

} // namespace fillz::frontend
