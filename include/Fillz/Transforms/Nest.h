#ifndef FILLZ_TRANSFORMS_NEST_H
#define FILLZ_TRANSFORMS_NEST_H

#include "Fillz/Dialect/Fillz.h"

#include "mlir/IR/BuiltinOps.h"
#include "mlir/IR/IRMapping.h"

namespace fillz {

/// The vector merge aligns the runs of at most so many tensors.
constexpr unsigned mostMergedSources = 8;

using Subscripts = llvm::SmallVector<mlir::AffineExpr>;
using Values = llvm::SmallVector<mlir::Value>;

/// One tensor that a nest reads, and where.
struct Read {
  mlir::Value tensor;
  Subscripts subscripts;
  bool padded = false;
  /// Empty, or for each dimension: null, or the vector in which its subscript looks up an index.
  Values pickers = {};

  bool operator==(const Read &) const = default;
  bool dependsOn(unsigned loop) const;
};

/// The arguments of a nest's body.
struct BodyArgs {
  mlir::ValueRange loops, elements, state;
};

/// The parts of a `fillz.coiterate`, in a form that is easy to change.
struct Nest {
  Values extents, symbols, inits;
  llvm::SmallVector<Read> reads;
  Subscripts resultSubscripts;
  llvm::SmallVector<mlir::Type> resultTypes;
  bool hasState = false;

  Nest() = default;
  explicit Nest(CoiterateOp op);
  /// A nest with a loop for each dimension of its result.
  Nest(mlir::Type resultType, mlir::ValueRange shape);

  mlir::AffineExpr symbol(mlir::Value value);
  /// The loops that no result's subscript names.
  llvm::SmallVector<unsigned> reducedLoops() const;
  /// `subscripts` of `from`, with `loops` in the place of its loops.
  Subscripts substitute(llvm::ArrayRef<mlir::AffineExpr> subscripts, const Nest &from,
                        llvm::ArrayRef<mlir::AffineExpr> loops);
  Read substitute(Read read, const Nest &from, llvm::ArrayRef<mlir::AffineExpr> loops);

  /// Creates the op. It reads each element once, reads none that the body ignores, and leaves
  /// before it whatever the body computes from neither loops nor elements.
  CoiterateOp build(mlir::ImplicitLocOpBuilder &builder,
                    llvm::function_ref<void(BodyArgs)> buildBody) const;
  /// Creates a nest that appends the element it reads.
  mlir::Value buildCopy(mlir::ImplicitLocOpBuilder &builder) const;
};

/// The subscripts that name the first `count` loops.
Subscripts loopSubscripts(mlir::MLIRContext *context, unsigned count);

/// Clones the body of `op` with `args`, and returns the operands of its terminator.
Values cloneBody(mlir::OpBuilder &builder, CoiterateOp op, BodyArgs args);

/// Ends a body with the terminator of `op`, given other operands.
void cloneSink(mlir::OpBuilder &builder, CoiterateOp op, mlir::ValueRange operands);

/// Computes a subscript from the values of its loops and symbols.
mlir::Value expandSubscript(mlir::ImplicitLocOpBuilder &builder, mlir::AffineExpr subscript,
                            mlir::ValueRange loops, mlir::ValueRange symbols);

/// The factor of `loop` in an expression; null unless it is linear in that loop.
mlir::AffineExpr factorOf(mlir::AffineExpr expression, unsigned loop);

/// A tensor's extents, taken from the op that makes it where that leaves the tensor unused.
mlir::Value extentOf(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, unsigned dim);
Values shapeOf(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);

/// A tensor that holds `value` everywhere, and the value of such a tensor, or null.
mlir::Value buildUniform(mlir::ImplicitLocOpBuilder &builder, mlir::Type type,
                         mlir::ValueRange shape, mlir::Value value);
mlir::Value uniformValue(mlir::Value tensor);

/// `tensor` as a `type`, through a `fillz.convert` if it has another.
mlir::Value convertTo(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, mlir::Type type);

/// A COO type whose levels store `order` and whose gaps hold `fill`.
mlir::RankedTensorType cooType(mlir::RankedTensorType like, llvm::ArrayRef<unsigned> order,
                               mlir::Value fill);

/// Marks the first argument of a function that has been lowered, which is the kernel's context.
constexpr llvm::StringLiteral contextAttr = "fillz.context";
/// Whether `op` is, or stands in, such a function. Its references to tensors are final.
bool isLowered(mlir::Operation *op);

/// Refuses the tensor types that have no `Layout`.
mlir::LogicalResult checkTensorTypes(mlir::ModuleOp module);

/// What a message calls a tensor: its `fillz.name`, its argument's number, or else `otherwise`.
std::string describeTensor(mlir::Value tensor, const llvm::Twine &otherwise);

/// Erases the ops under `root` whose results are unused.
void eraseDeadOps(mlir::Operation *root);

/// Whether an op is the nest in the `otherwise` region of a sweep, which must stay one nest.
inline bool isFallback(mlir::Operation *op) { return mlir::isa<SweepOp>(op->getParentOp()); }

} // namespace fillz

#endif // FILLZ_TRANSFORMS_NEST_H
