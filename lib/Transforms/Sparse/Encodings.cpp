#include "Encodings.h"

#include "../Checks.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;
using Encoding = mlir::sparse_tensor::SparseTensorEncodingAttr;

namespace fillz {

/// A level that holds the same entries, maybe in other buffers or in another order.
static std::optional<LevelType> importLevel(sparse::LevelType level) {
  bool unique = sparse::isUniqueLT(level);
  if (sparse::isDenseLT(level) || sparse::isBatchLT(level))
    return LevelType::Dense;
  if (sparse::isCompressedLT(level) || sparse::isLooseCompressedLT(level))
    return unique ? LevelType::Compressed : LevelType::CompressedNonUnique;
  if (sparse::isSingletonLT(level))
    return unique ? LevelType::Singleton : LevelType::SingletonNonUnique;
  return std::nullopt;
}

/// Empty if a level has no counterpart, or if those make no valid encoding.
static SmallVector<LevelType> importLevels(Encoding encoding) {
  SmallVector<LevelType> levels;
  bool followsNonUnique = false;
  for (sparse::LevelType level : encoding.getLvlTypes()) {
    std::optional<LevelType> imported = importLevel(level);
    if (!imported || isSingleton(*imported) != followsNonUnique)
      return {};
    followsNonUnique = isNonUnique(*imported);
    levels.push_back(*imported);
  }
  return followsNonUnique ? SmallVector<LevelType>() : levels;
}

static unsigned widthOf(unsigned bits) { return bits ? bits : 64U; }

static EncodingAttr withWidths(Encoding encoding, ArrayRef<LevelType> levels,
                               ArrayRef<unsigned> order) {
  return EncodingAttr::get(encoding.getContext(), levels, order, widthOf(encoding.getPosWidth()),
                           widthOf(encoding.getCrdWidth()), Attribute());
}

static EncodingAttr importEncoding(Encoding encoding) {
  SmallVector<LevelType> levels = importLevels(encoding);
  llvm::SmallSetVector<unsigned, 4> order;
  for (AffineExpr level : encoding.getDimToLvl().getResults())
    for (unsigned dim : llvm::seq<unsigned>(encoding.getDimRank()))
      if (level.isFunctionOfDim(dim))
        order.insert(dim);
  if (encoding.isPermutation() && !levels.empty())
    return withWidths(encoding, levels, order.getArrayRef());
  // Widths that were chosen for blocks need not hold single entries.
  order.insert_range(llvm::seq<unsigned>(encoding.getDimRank()));
  levels.assign(order.size(), LevelType::Compressed);
  if (order.size() > 1 && encoding.isDenseLvl(0))
    levels.front() = LevelType::Dense;
  return EncodingAttr::get(encoding.getContext(), ArrayRef(levels), order.getArrayRef(), 64U, 64U,
                           Attribute());
}

RankedTensorType importType(Type type) {
  auto tensor = cast<RankedTensorType>(type);
  Encoding encoding = sparse::getSparseTensorEncoding(type);
  return encoding ? tensor.cloneWithEncoding(importEncoding(encoding)) : tensor;
}

Value importTensor(ImplicitLocOpBuilder &builder, Value tensor) {
  if (!upstreamEncoding(tensor))
    return tensor;
  return UnrealizedConversionCastOp::create(builder, importType(tensor.getType()), tensor)
      .getResult(0);
}

Value exportTensor(ImplicitLocOpBuilder &builder, Value imported, Type type) {
  if (imported.getType() == type)
    return imported;
  return UnrealizedConversionCastOp::create(builder, type, imported).getResult(0);
}

bool hasBlocks(Encoding encoding) {
  return !encoding.isPermutation() && sparse::isBlockSparsity(encoding.getDimToLvl()) &&
         encoding.getLvlToDim() && !importLevels(encoding).empty();
}

RankedTensorType typeOfLevels(Type type) {
  Encoding encoding = sparse::getSparseTensorEncoding(type);
  SmallVector<int64_t> shape(encoding.getLvlRank(), ShapedType::kDynamic);
  return RankedTensorType::get(shape, getElementTypeOrSelf(type),
                               withWidths(encoding, importLevels(encoding),
                                          llvm::to_vector(llvm::seq<unsigned>(shape.size()))));
}

Values levelExtents(ImplicitLocOpBuilder &builder, Encoding encoding, ValueRange shape) {
  return llvm::map_to_vector(encoding.getDimToLvl().getResults(), [&](AffineExpr level) {
    Value extent = expandSubscript(builder, level, shape, {});
    if (level.getKind() != AffineExprKind::Mod)
      return extent;
    auto parts = cast<AffineBinaryOpExpr>(level);
    Value block = expandSubscript(builder, parts.getRHS(), shape, {});
    require(builder,
            builder.createOrFold<arith::CmpIOp>(arith::CmpIPredicate::eq, extent,
                                                arith::ConstantIndexOp::create(builder, 0)),
            "an extent of {} is no multiple of its blocks of {}",
            {expandSubscript(builder, parts.getLHS(), shape, {}), block});
    return block;
  });
}

static InFlightDiagnostic refuseToShow(Operation *op) {
  return op->emitOpError("would show how its tensor is stored, but Fillz stores ");
}

constexpr StringLiteral advice = "; use a tensor whose levels are dense, or an ordered compressed "
                                 "or singleton, and sparse_tensor.convert between the two";

LogicalResult checkOrderIsKept(Operation *op, Type type) {
  Encoding encoding = sparse::getSparseTensorEncoding(type);
  if (!encoding)
    return success();
  if (!encoding.isAllOrdered() || importLevels(encoding).empty() ||
      !(encoding.isPermutation() || hasBlocks(encoding)))
    return refuseToShow(op) << "these levels otherwise" << advice;
  return success();
}

LogicalResult checkBuffersAreKept(Operation *op, Type type) {
  Encoding encoding = sparse::getSparseTensorEncoding(type);
  if (encoding.isSlice())
    return refuseToShow(op) << "a slice as a copy; use the whole tensor, or sparse_tensor.foreach";
  if (encoding.getBatchLvlRank() > 0)
    return refuseToShow(op) << "a batch level as a dense one" << advice;
  return checkOrderIsKept(op, type);
}

static bool isStoredAsWritten(Encoding encoding) {
  return encoding.isPermutation() && encoding.isAllOrdered() && !encoding.isSlice() &&
         encoding.getBatchLvlRank() == 0 && !importLevels(encoding).empty() &&
         llvm::none_of(encoding.getLvlTypes(), sparse::isLooseCompressedLT);
}

/// Applies `replace` to each type that has upstream's encoding, given the op that names it first.
static void forEachSparseType(ModuleOp module,
                              function_ref<Type(RankedTensorType, Encoding, Location)> replace) {
  Location loc = module.getLoc();
  AttrTypeReplacer replacer;
  replacer.addReplacement([&](RankedTensorType type) -> std::optional<Type> {
    Encoding encoding = sparse::getSparseTensorEncoding(type);
    return encoding ? std::optional(replace(type, encoding, loc)) : std::nullopt;
  });
  module.walk<WalkOrder::PreOrder>([&](Operation *op) {
    loc = op->getLoc();
    replacer.replaceElementsIn(op, /*replaceAttrs=*/true, /*replaceLocs=*/false,
                               /*replaceTypes=*/true);
  });
}

LogicalResult checkEncodings(ModuleOp module) {
  bool refused = false;
  DenseSet<Attribute> remarked;
  forEachSparseType(module, [&](RankedTensorType type, Encoding encoding, Location loc) {
    auto refuse = [&] {
      refused = true;
      return emitError(loc) << "Fillz cannot take this #sparse_tensor.encoding: ";
    };
    if (encoding.getLvlRank() > maxRank)
      refuse() << "it has more than " << maxRank << " levels";
    else if (encoding.getDimToLvl().getNumSymbols() > 0)
      refuse() << "its map has symbols; write constants";
    else if (EncodingAttr imported = importEncoding(encoding);
             succeeded(imported.verifyEncoding(type.getShape(), type.getElementType(), refuse)) &&
             !isStoredAsWritten(encoding) && remarked.insert(encoding).second)
      emitRemark(loc) << "this #sparse_tensor.encoding is stored as "
                      << Layout(importType(type)).Format::str();
    return type;
  });
  return failure(refused);
}

void replaceTypes(ModuleOp module) {
  forEachSparseType(module,
                    [](RankedTensorType type, Encoding, Location) { return importType(type); });
  module.walk([](UnrealizedConversionCastOp cast) {
    if (cast->getNumResults() == 1 && cast->getOperandTypes() == cast->getResultTypes()) {
      cast->replaceAllUsesWith(cast.getInputs());
      cast.erase();
    }
  });
}

} // namespace fillz
