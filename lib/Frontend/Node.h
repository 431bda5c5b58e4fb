#ifndef FILLZ_FRONTEND_NODE_H
#define FILLZ_FRONTEND_NODE_H

#include "Fillz/Frontend/Operations.h"
#include "Function.h"

#include <functional>
#include <map>
#include <set>

namespace fillz::frontend {

class Generic;

/// The loops whose sum is a coordinate. None makes it 0.
using Subscript = std::vector<unsigned>;
/// A subscript for each dimension.
using Point = std::vector<Subscript>;

Point identityPoint(size_t rank);

/// What a `Value` is: a way to compute its element at any point of a loop nest.
struct Node {
  std::shared_ptr<Function> function;
  Type type;
  Extents extents;
  Format format;
  /// Empty for a literal or a number, which have no value until they are cast.
  std::function<Term(Generic &, const Point &)> compute;
  /// The longest chain of nodes that `compute` goes through.
  unsigned depth = 0;
  /// The names of the tensors that `compute` reads.
  std::set<std::string> reads;

  /// Whether the elements are loop indices, and so never negative.
  bool isCoordinate = false;

  std::optional<Literal> literal;
  std::optional<unsigned> number;
  /// The name of the one value that all elements have.
  std::string uniform;
  /// The tensor that holds the elements, once there is one.
  mutable std::optional<Stored> stored;
};

/// Finishes a node that has `compute`. One of rank 0 is computed at once.
Value makeValue(Node node);
Value fromTerm(const std::shared_ptr<Function> &function, const Term &term, bool weak = false);
Value fromStored(const std::shared_ptr<Function> &function, ElementType type, Extents extents,
                 Stored stored);

/// A weak value in its default type. Others stay as they are.
Value strong(const Value &value);
/// A strong value of rank 0.
Term termOf(const Value &value);

/// Writes the value to a tensor in its format, unless one holds it.
Stored store(const Value &value);
/// The same values at `subscripts` of a loop nest of these extents.
Value view(const Value &value, const Point &subscripts, Extents extents, const Format &format);
Value broadcastTo(const Value &value, const Extents &extents);
/// Every dimension of the value.
Axes allAxes(const Value &value);
/// Broadcasts the operands, and computes each element of the result from theirs.
Value combine(const Values &operands, ElementType type,
              std::function<Term(Generic &, const std::vector<Term> &)> emit);

/// Writes one `linalg.generic`. Without loops, it writes plain ops into the function instead.
class Generic {
public:
  Generic(Function &function, Extents loops);

  Block &block() { return loops.empty() ? function : body; }
  /// The element of a strong value. It is computed once for each point.
  Term at(const Value &value, const Point &point);
  Term at(const Value &value) { return at(value, identityPoint(loops.size())); }
  Term read(const Stored &tensor, ElementType type, const Point &point);
  Term coordinate(const Subscript &subscript);
  Term extract(const Stored &tensor, ElementType type, const Strings &indices);

  /// Adds an output, and gives what it holds so far. Loops that `point` lacks are reductions.
  Term output(const Stored &tensor, ElementType type, const Point &point);
  std::vector<Stored> finish(const std::vector<Term> &yielded);

private:
  struct Operand {
    Stored tensor;
    Point point;
    Term element;
  };
  void coverLoops();

  Function &function;
  Extents loops;
  Block body;
  std::vector<Operand> inputs;
  std::vector<Operand> outputs;
  std::map<std::pair<const Node *, Point>, Term> computed;
};

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_NODE_H
