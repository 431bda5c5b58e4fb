#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/DialectImplementation.h"
#include "mlir/Interfaces/FoldInterfaces.h"
#include "mlir/Transforms/InliningUtils.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace fillz;

static ParseResult parseCombiners(OpAsmParser &parser, ArrayAttr &combiners) {
  SmallVector<Attribute> list;
  auto parseOne = [&]() -> ParseResult {
    FailureOr<Combiner> combiner = FieldParser<Combiner>::parse(parser);
    if (failed(combiner))
      return failure();
    list.push_back(CombinerAttr::get(parser.getContext(), *combiner));
    return success();
  };
  if (parser.parseCommaSeparatedList(AsmParser::Delimiter::Square, parseOne))
    return failure();
  combiners = parser.getBuilder().getArrayAttr(list);
  return success();
}

static void printCombiners(OpAsmPrinter &printer, Operation *, ArrayAttr combiners) {
  printer << '[';
  llvm::interleaveComma(combiners.getAsValueRange<CombinerAttr>(), printer,
                        [&](Combiner combiner) { printer << stringifyCombiner(combiner); });
  printer << ']';
}

/// An extent that the op cannot tell is left null.
static LogicalResult reifyEachExtent(Operation *op, OpBuilder &builder,
                                     ReifiedRankedShapedTypeDims &shapes) {
  for (OpResult result : op->getResults())
    if (auto type = dyn_cast<RankedTensorType>(result.getType()))
      shapes.push_back(llvm::map_to_vector(llvm::seq<int>(type.getRank()), [&](int dim) {
        return reifyDimOfResult(builder, op, result.getResultNumber(), dim)
            .value_or(OpFoldResult());
      }));
  return success();
}

#include "Fillz/Dialect/FillzDialect.cpp.inc"
#include "Fillz/Dialect/FillzEnums.cpp.inc"

#define GET_ATTRDEF_CLASSES
#include "Fillz/Dialect/FillzAttrs.cpp.inc"

#define GET_TYPEDEF_CLASSES
#include "Fillz/Dialect/FillzTypes.cpp.inc"

#define GET_OP_CLASSES
#include "Fillz/Dialect/FillzOps.cpp.inc"

namespace {
/// Prints each encoding once, at the top, named after its last compressed level.
struct EncodingAliases : OpAsmDialectInterface {
  using OpAsmDialectInterface::OpAsmDialectInterface;

  AliasResult getAlias(Attribute attribute, raw_ostream &name) const override {
    auto encoding = dyn_cast<EncodingAttr>(attribute);
    if (!encoding)
      return AliasResult::NoAlias;
    StringRef alias = "dense";
    for (LevelType level : encoding.getLevels())
      if (level != LevelType::Dense)
        alias = isSparse(level) ? "sparse" : StringRef(formatOf(level).name).rtrim("0123456789");
    name << alias;
    return AliasResult::OverridableAlias;
  }
};

/// Our ops may move into a caller. Nothing is inlined into them, since a call keeps a body from
/// running on values that do not occur.
struct Inlining : DialectInlinerInterface {
  using DialectInlinerInterface::DialectInlinerInterface;

  bool isLegalToInline(Operation *, Region *, bool, IRMapping &) const override { return true; }
};

/// A constant tensor has a reference too, so it must not be hoisted out of its `fillz.own`.
struct ConstantPlacement : DialectFoldInterface {
  using DialectFoldInterface::DialectFoldInterface;

  bool shouldMaterializeInto(Region *region) const override {
    return isa<OwnOp>(region->getParentOp());
  }
};
} // namespace

void FillzDialect::initialize() {
  addAttributes<
#define GET_ATTRDEF_LIST
#include "Fillz/Dialect/FillzAttrs.cpp.inc"
      >();
  addTypes<
#define GET_TYPEDEF_LIST
#include "Fillz/Dialect/FillzTypes.cpp.inc"
      >();
  addOperations<
#define GET_OP_LIST
#include "Fillz/Dialect/FillzOps.cpp.inc"
      >();
  addInterfaces<ConstantPlacement, EncodingAliases, Inlining>();
}
