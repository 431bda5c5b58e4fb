// The syntax and the rules of #fillz.encoding.

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/IR/DialectImplementation.h"
#include "llvm/ADT/StringSet.h"

using namespace mlir;
using namespace fillz;

static ParseResult parseLevelType(AsmParser &parser, LevelType &type) {
  SMLoc where = parser.getCurrentLocation();
  StringRef name;
  if (parser.parseKeyword(&name))
    return failure();
  const LevelFormat *found = levelFormatNamed(name);
  if (!found)
    return parser.emitError(where)
           << "unknown level type '" << name << "'; write " << levelNames(" or ");
  type = found->type;
  return parser.parseCommaSeparatedList(AsmParser::Delimiter::OptionalParen, [&]() -> ParseResult {
    where = parser.getCurrentLocation();
    StringRef property;
    if (parser.parseKeyword(&property))
      return failure();
    if (!isSparse(type))
      return parser.emitError(where) << "a " << name << " level has no properties; write it alone";
    if (property == "nonunique")
      type = isSingleton(type) ? LevelType::SingletonNonUnique : LevelType::CompressedNonUnique;
    else if (property != "soa")
      return parser.emitError(where) << "unknown level property '" << property
                                     << "'; levels are always ordered, and may be nonunique";
    return success();
  });
}

static ParseResult parseMap(AsmParser &parser, SmallVectorImpl<LevelType> &levels,
                            SmallVectorImpl<unsigned> &levelToDim) {
  SmallVector<StringRef> dims;
  auto parseDim = [&]() -> ParseResult {
    SMLoc where = parser.getCurrentLocation();
    if (parser.parseKeyword(&dims.emplace_back()))
      return failure();
    if (llvm::count(dims, dims.back()) > 1)
      return parser.emitError(where) << "two dimensions are named '" << dims.back() << "'";
    return success();
  };
  auto parseLevel = [&]() -> ParseResult {
    SMLoc where = parser.getCurrentLocation();
    StringRef name;
    if (parser.parseKeyword(&name))
      return failure();
    unsigned dim = llvm::find(dims, name) - dims.begin();
    if (dim == dims.size())
      return parser.emitError(where)
             << "'" << name << "' is not a dimension; write one of " << llvm::join(dims, ", ");
    if (llvm::is_contained(levelToDim, dim))
      return parser.emitError(where) << "dimension '" << name << "' has two levels; give it one";
    levelToDim.push_back(dim);
    if (failed(parser.parseOptionalColon()))
      return parser.emitError(where) << "a level stores one whole dimension; write '" << name
                                     << " : dense' or another level type";
    return parseLevelType(parser, levels.emplace_back());
  };
  SMLoc where = parser.getCurrentLocation();
  if (parser.parseCommaSeparatedList(AsmParser::Delimiter::Paren, parseDim) ||
      parser.parseArrow() ||
      parser.parseCommaSeparatedList(AsmParser::Delimiter::Paren, parseLevel))
    return failure();
  for (auto [dim, name] : llvm::enumerate(dims))
    if (!llvm::is_contained(levelToDim, dim))
      return parser.emitError(where)
             << "dimension '" << name << "' has no level; add '" << name << " : dense'";
  return success();
}

Attribute EncodingAttr::parse(AsmParser &parser, Type) {
  SMLoc start = parser.getCurrentLocation();
  SmallVector<LevelType> levels;
  SmallVector<unsigned> levelToDim;
  unsigned posWidth = 0, crdWidth = 0;
  Attribute fill;
  llvm::StringSet<> seen;
  auto parseField = [&]() -> ParseResult {
    SMLoc where = parser.getCurrentLocation();
    StringRef key;
    if (parser.parseKeyword(&key) || parser.parseEqual())
      return failure();
    if (!seen.insert(key).second)
      return parser.emitError(where) << "'" << key << "' is given twice";
    if (key == "map")
      return parseMap(parser, levels, levelToDim);
    if (key == "posWidth" || key == "crdWidth")
      return parser.parseInteger(key == "posWidth" ? posWidth : crdWidth);
    if (key != "fill")
      return parser.emitError(where)
             << "unknown field '" << key << "'; write map, posWidth, crdWidth or fill";
    if (failed(parser.parseOptionalKeyword("dynamic")))
      return parser.parseAttribute(fill);
    fill = parser.getBuilder().getUnitAttr();
    return success();
  };
  if (parser.parseLess() ||
      parser.parseCommaSeparatedList(AsmParser::Delimiter::Braces, parseField) ||
      parser.parseGreater())
    return {};
  auto emitError = [&] { return parser.emitError(start); };
  return getChecked(function_ref<InFlightDiagnostic()>(emitError), parser.getContext(),
                    ArrayRef(levels), ArrayRef(levelToDim), posWidth ? posWidth : 64U,
                    crdWidth ? crdWidth : 64U, fill);
}

void EncodingAttr::print(AsmPrinter &printer) const {
  auto dims = llvm::seq<unsigned>(getLevels().size());
  printer << "<{ map = (";
  llvm::interleaveComma(dims, printer, [&](unsigned dim) { printer << 'd' << dim; });
  printer << ") -> (";
  llvm::interleaveComma(dims, printer, [&](unsigned level) {
    printer << 'd' << getLevelToDim()[level] << " : " << StringRef(plainName(getLevels()[level]))
            << (isNonUnique(getLevels()[level]) ? "(nonunique)" : "");
  });
  printer << ')';
  if (getPosWidth() != 64)
    printer << ", posWidth = " << getPosWidth();
  if (getCrdWidth() != 64)
    printer << ", crdWidth = " << getCrdWidth();
  if (isa_and_nonnull<UnitAttr>(getFill()))
    printer << ", fill = dynamic";
  else if (getFill())
    printer << ", fill = " << getFill();
  printer << " }>";
}

static SmallVector<Attribute> fillValues(Attribute fill) {
  if (!fill || isa<UnitAttr>(fill))
    return {};
  if (auto region = dyn_cast<ArrayAttr>(fill))
    return llvm::to_vector(region.getValue());
  return {fill};
}

LogicalResult EncodingAttr::verify(function_ref<InFlightDiagnostic()> emitError,
                                   ArrayRef<LevelType> levels, ArrayRef<unsigned> levelToDim,
                                   unsigned posWidth, unsigned crdWidth, Attribute fill) {
  if (levels.empty())
    return emitError() << "an encoding needs levels, as in 'map = (i) -> (i : rle)'";
  if (levels.size() > maxRank)
    return emitError() << "rank " << levels.size() << " is past the limit of " << maxRank;
  auto dims = llvm::seq<unsigned>(levels.size());
  if (!std::is_permutation(dims.begin(), dims.end(), levelToDim.begin(), levelToDim.end()))
    return emitError() << "each dimension needs exactly one level";
  for (unsigned width : {posWidth, crdWidth})
    if (!llvm::is_contained({8U, 16U, 32U, 64U}, width))
      return emitError() << "a width cannot be " << width << "; write 8, 16, 32 or 64";
  for (auto [index, level] : llvm::enumerate(levels)) {
    if (isSingleton(level) && (index == 0 || !isNonUnique(levels[index - 1])))
      return emitError() << "singleton level " << index << " must follow a nonunique level; write "
                         << "'compressed(nonunique)' before it, or 'compressed' in its place";
    if (isNonUnique(level) && (index + 1 == levels.size() || !isSingleton(levels[index + 1])))
      return emitError() << "nonunique level " << index
                         << " needs a singleton level after it; add one or drop 'nonunique'";
  }
  if (!fill)
    return success();
  if (llvm::none_of(levels, isSparse))
    return emitError() << "only compressed and singleton levels have gaps to fill; drop 'fill'";
  SmallVector<Attribute> values = fillValues(fill);
  if ((values.empty() && !isa<UnitAttr>(fill)) ||
      !llvm::all_of(values, llvm::IsaPred<IntegerAttr, FloatAttr, complex::NumberAttr>))
    return emitError() << "a fill cannot be " << fill << "; write a value such as '255 : i8', a "
                       << "region such as '[1 : i32, 2 : i32]', or 'dynamic'";
  return success();
}

LogicalResult EncodingAttr::verifyEncoding(ArrayRef<int64_t> shape, Type elementType,
                                           function_ref<InFlightDiagnostic()> emitError) const {
  if (shape.size() != getLevels().size())
    return emitError() << "the encoding has " << getLevels().size()
                       << " levels but the tensor has rank " << shape.size()
                       << "; give each dimension one level";
  // fillz-import-signs takes the signs away.
  auto integer = dyn_cast<IntegerType>(elementType);
  if (!isSupportedElement(integer ? IntegerType::get(getContext(), integer.getWidth())
                                  : elementType))
    return emitError() << "an encoded tensor cannot hold " << elementType << "; write i1, i8, i16, "
                       << "i32, i64, index, bf16, f16, f32, f64, complex<f32> or complex<f64>";
  for (Attribute value : fillValues(getFill()))
    if (cast<TypedAttr>(value).getType() != elementType)
      return emitError() << "the fill is " << value << " but the elements are " << elementType
                         << "; give it their type";
  for (auto [level, dim] : llvm::zip(getLevels(), getLevelToDim())) {
    // A sparse level stores coordinates, which stop one short of the extent.
    int64_t largest = isSparse(level) && shape[dim] > 0 ? shape[dim] - 1 : shape[dim];
    if (formatOf(level).storesCoordinates() && largest > 0 &&
        !llvm::isUIntN(getCrdWidth(), largest))
      return emitError() << "extent " << shape[dim] << " does not fit crdWidth = " << getCrdWidth()
                         << "; write a larger width";
  }
  return success();
}
