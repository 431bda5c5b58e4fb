// The strategy `panels`, for products of dense matrices. A *panel* of the right factor, some
// vectors wide, is copied to the first-level cache. Some rows of the left factor at a time then
// meet it, and their totals stay in registers.

#include "Nests/Repeat.h"
#include "Nests/Strategies.h"
#include "Targets/Target.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// The roles of a nest's loops and values in a sum of products.
struct Product {
  static std::optional<Product> match(const NestInfo &nest);

  unsigned row, column, depth;
  /// The left one does not change with `column`, and the right one not with `row`.
  Value left, right;
  /// Of the two inputs.
  unsigned leftInput;
};

std::optional<Product> Product::match(const NestInfo &nest) {
  const Body &body = nest.body;
  auto isPlain = [](const Access &access) {
    return access.layout.isDense() && !access.isPadded && !access.isPicked();
  };
  if (!isa<ReduceOp>(nest.sink()) || nest.combiners != ArrayRef(Combiner::Add) ||
      nest.combinesInOrder() || !nest.layout.isDense() || nest.layout.rank() < 2 ||
      nest.layout.rank() + 1 != nest.numLoops() || nest.accesses.size() != 2 ||
      !llvm::all_of(nest.accesses, isPlain) || body.usesIndices() || !body.hasVectorForm() ||
      nest.layout.elementType().isInteger(1))
    return std::nullopt;
  Operation *product = body.roots.front().getDefiningOp();
  if (isa_and_nonnull<arith::ExtFOp>(product) && product->getOperand(0).getType().isF32())
    product = product->getOperand(0).getDefiningOp();
  if (!isa_and_nonnull<arith::MulFOp, arith::MulIOp>(product))
    return std::nullopt;

  Product found{0,
                nest.loopOfLevel(nest.layout.rank() - 1),
                nest.firstReduced(),
                product->getOperand(0),
                product->getOperand(1),
                nest.accesses[0].dependsOn(nest.loopOfLevel(nest.layout.rank() - 1))};
  auto readsOnly = [&](Value factor, unsigned input) {
    return !body.argumentsOf(factor)[body.element(1 - input).getArgNumber()];
  };
  if (!readsOnly(found.left, found.leftInput))
    std::swap(found.left, found.right);
  if (nest.accesses[found.leftInput].dependsOn(found.column) ||
      !readsOnly(found.left, found.leftInput) || !readsOnly(found.right, 1 - found.leftInput))
    return std::nullopt;
  for (unsigned level : llvm::reverse(llvm::seq(nest.layout.rank() - 1)))
    if (found.row = nest.loopOfLevel(level);
        !nest.accesses[1 - found.leftInput].dependsOn(found.row))
      return found;
  return std::nullopt;
}

class Multiplier {
public:
  explicit Multiplier(const OpenNest &nest)
      : nest(nest), product(*Product::match(nest)), term(product.left.getType()),
        width(widthFor(term)), vectors(target().registers() / 8), columns(vectors * width) {}

  /// Most of a panel would be wasted on less.
  Val pays() const {
    return ~nest.isEmpty &
           (nest.forces(Strategies::Panels) |
            ((nest.extents[product.column] >= width / 2) & (nest.extents[product.row] >= rows)));
  }

  Handle run() {
    const Layout &layout = nest.layout;
    Handle tensor = createFrom(layout, nest.shape, nest.inits().front(), nest.owner);
    result = tensor.buffer(layout.valuesBuffer(), layout.elementType());
    strides.assign(nest.numLoops(), Val(0));
    for (auto [dim, stride] : llvm::enumerate(denseStrides(layout, nest.shape)))
      strides[nest.resultMap.getDimPosition(dim)] = stride;
    constexpr int termsPerNanosecond = 32;
    Val extent = nest.extents[product.row];
    forShares(
        tasksFor(saturatingProduct(nest.extents) / termsPerNanosecond, max(extent / leastShare, 1)),
        extent, [&](Val, Range range) { multiplyStack(Vals(nest.numLoops(), Val(0)), 0, range); });
    return tensor;
  }

private:
  /// A panel has so many terms of each sum. They are added in their own type, and then widened.
  static constexpr int panelDepth = 128;
  /// Six rows of totals, a row of the panel and a left factor just fit the registers.
  static constexpr int rows = 6;
  /// Each task copies every panel, which fewer rows than this would not repay.
  static constexpr int leastShare = 96;

  void multiplyStack(Vals indices, unsigned next, Range range) const {
    if (next == nest.numLoops())
      return multiply(indices, range);
    if (llvm::is_contained({product.row, product.column, product.depth}, next))
      return multiplyStack(indices, next + 1, range);
    loop(0, nest.extents[next], [&](Val index) {
      indices[next] = index;
      multiplyStack(indices, next + 1, range);
    });
  }

  void multiply(Vals indices, Range range) const {
    BufferRef panel = BufferRef::onStack(term, int64_t(panelDepth) * columns);
    loop(0, nest.extents[product.depth], panelDepth, [&](Val firstTerm) {
      loop(0, nest.extents[product.column], columns, [&](Val firstColumn) {
        indices[product.depth] = firstTerm;
        indices[product.column] = firstColumn;
        Val terms = min(nest.extents[product.depth] - firstTerm, panelDepth);
        Val used = min(nest.extents[product.column] - firstColumn, columns);
        copyPanel(panel, indices, terms, used);
        loop(range.begin, range.end, rows, [&](Val firstRow) {
          indices[product.row] = firstRow;
          Val count = min(range.end - firstRow, rows);
          multiplyBlock(panel, indices, terms, count, used);
          nest.evaluator.noteCopies(count * used * terms);
          heartbeat(panelDepth);
        });
      });
    });
  }

  Val factor(Value value, unsigned input, Val element) const {
    Bindings bindings = nest.bindFills();
    bindings.elements[input] = {element};
    return nest.evaluator.speculate(bindings)[value];
  }

  void copyPanel(const BufferRef &panel, Vals indices, Val terms, Val used) const {
    unsigned number = 1 - product.leftInput;
    const Input &input = nest.inputs[number];
    bool isContiguous = !input.subscripts.empty() &&
                        input.subscripts.back() == builder().getAffineDimExpr(product.column) &&
                        llvm::count_if(input.subscripts, [&](AffineExpr e) {
                          return e.isFunctionOfDim(product.column);
                        }) == 1;
    Val firstTerm = indices[product.depth], firstColumn = indices[product.column];
    when(used < columns, [&] { panel.fill(terms * columns, zeroOf(term)); });
    loop(0, terms, [&](Val k) {
      indices[product.depth] = firstTerm + k;
      forLanes(used, isContiguous ? width : 0, [&](const Lanes &lanes) {
        indices[product.column] = firstColumn + lanes.offset;
        Val element =
            input.values.load(input.nodeAt(indices).at.index, {0, lanes.width, lanes.mask});
        panel.store(k * columns, factor(product.right, number, element), lanes);
      });
    });
  }

  Val addProduct(Val total, Val left, Val right) const {
    if ((term.isF32() || term.isF64()) && target().fusesProducts())
      return intrinsic("llvm.fma", {splat(left, width), right, total});
    return combine(Combiner::Add, total, combine(Combiner::Mul, splat(left, width), right));
  }

  void multiplyBlock(const BufferRef &panel, Vals indices, Val terms, Val count, Val used) const {
    std::deque<Var> totals;
    for (unsigned k = 0; k < rows * vectors; ++k)
      totals.emplace_back(splat(identityOf(Combiner::Add, term), width));
    Val firstRow = indices[product.row], firstTerm = indices[product.depth];
    loop(0, terms, [&](Val k) {
      indices[product.depth] = firstTerm + k;
      Vals rights;
      for (unsigned vector = 0; vector < vectors; ++vector)
        rights.push_back(panel.load(k * columns + vector * width, {0, width}));
      for (unsigned row = 0; row < rows; ++row) {
        // Past the last row, that one is computed again.
        indices[product.row] = firstRow + min(count - 1, row);
        Val left = factor(product.left, product.leftInput,
                          nest.inputs[product.leftInput].nodeAt(indices).value);
        for (auto [vector, right] : llvm::enumerate(rights))
          totals[row * vectors + vector] = addProduct(totals[row * vectors + vector], left, right);
      }
    });

    BufferRef block = BufferRef::onStack(term, int64_t(rows) * columns);
    for (auto [place, total] : llvm::enumerate(totals))
      block.store(place * width, total, {0, width});
    indices[product.row] = firstRow;
    BufferRef corner = result;
    for (auto [index, stride] : llvm::zip(indices, strides))
      corner = corner + index * stride;
    loop(0, count, [&](Val row) {
      BufferRef to = corner + row * strides[product.row];
      forLanes(used, widthFor(result.element), [&](const Lanes &lanes) {
        Val part = block.load(row * columns, lanes);
        if (term != result.element)
          part = make<arith::ExtFOp>(withLanes(result.element, lanes.width), part);
        to.store(0, combine(Combiner::Add, to.load(0, lanes), part), lanes);
      });
    });
  }

  const OpenNest &nest;
  Product product;
  Type term;
  unsigned width, vectors, columns;
  BufferRef result;
  Vals strides;
};

} // namespace

bool suitsPanels(const NestInfo &nest) { return Product::match(nest).has_value(); }

Results multiplyByPanels(const OpenNest &nest, Fallback fallback) {
  Multiplier multiplier(nest);
  return chooseResults(multiplier.pays(), [&] { return Results{multiplier.run()}; }, fallback);
}

} // namespace fillz::lowering
