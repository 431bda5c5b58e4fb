// The syntax and the verifiers of the ops that stand between the passes.

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace fillz;

using Operand = OpAsmParser::UnresolvedOperand;
using Delimiter = OpAsmParser::Delimiter;

/// Parses `[%i, %j + symbol(%s)]` into expressions over all of the op's loops and symbols.
static ParseResult parseSubscripts(OpAsmParser &parser, ArrayRef<OpAsmParser::Argument> loops,
                                   SmallVectorImpl<Operand> &symbols,
                                   SmallVectorImpl<AffineExpr> &subscripts) {
  SmallVector<Operand> used;
  Attribute attribute;
  NamedAttrList ignored;
  if (parser.parseAffineMapOfSSAIds(used, attribute, "map", ignored))
    return failure();
  AffineMap map = cast<AffineMapAttr>(attribute).getValue();
  SmallVector<AffineExpr> dims, syms;
  for (const Operand &operand : ArrayRef(used).take_front(map.getNumDims())) {
    const auto *loop =
        llvm::find_if(loops, [&](auto &arg) { return arg.ssaName.name == operand.name; });
    if (loop == loops.end())
      return parser.emitError(operand.location)
             << operand.name << " is not a loop; write symbol(" << operand.name << ")";
    dims.push_back(getAffineDimExpr(loop - loops.begin(), parser.getContext()));
  }
  for (const Operand &operand : ArrayRef(used).drop_front(map.getNumDims())) {
    syms.push_back(getAffineSymbolExpr(symbols.size(), parser.getContext()));
    symbols.push_back(operand);
  }
  for (AffineExpr subscript : map.getResults())
    subscripts.push_back(subscript.replaceDimsAndSymbols(dims, syms));
  return success();
}

/// Parses `keyword(first, second)`, if the keyword is there.
static ParseResult parseStrategies(OpAsmParser &parser, StringRef keyword, StrategiesAttr &list) {
  if (failed(parser.parseOptionalKeyword(keyword)))
    return success();
  Strategies all = Strategies::None;
  ParseResult parsed = parser.parseCommaSeparatedList(Delimiter::Paren, [&]() -> ParseResult {
    SMLoc where = parser.getCurrentLocation();
    StringRef name;
    if (parser.parseKeyword(&name))
      return failure();
    std::optional<Strategies> one = symbolizeStrategies(name);
    if (!one)
      return parser.emitError(where) << "unknown strategy '" << name << "'";
    all = all | *one;
    return success();
  });
  list = StrategiesAttr::get(parser.getContext(), all);
  return parsed;
}

ParseResult CoiterateOp::parse(OpAsmParser &parser, OperationState &state) {
  Builder &builder = parser.getBuilder();
  SmallVector<OpAsmParser::Argument> args;
  SmallVector<Operand> extents, inputs, symbols, inits;
  SmallVector<Type> inputTypes, initTypes;
  SmallVector<SmallVector<AffineExpr>> subscripts;
  SmallVector<bool> padded;
  if (parser.parseArgumentList(args, Delimiter::Paren) || parser.parseKeyword("in") ||
      parser.parseOperandList(extents, int(args.size()), Delimiter::Paren))
    return failure();
  for (OpAsmParser::Argument &loop : args)
    loop.type = builder.getIndexType();
  const SmallVector<OpAsmParser::Argument> loops = args;

  SmallVector<int64_t> picks;
  SmallVector<Operand> pickers;
  auto parsePick = [&]() -> ParseResult {
    picks.append({int64_t(inputs.size() - 1), 0, 0});
    return failure(parser.parseInteger(picks[picks.size() - 2]) || parser.parseEqual() ||
                   parser.parseOperand(pickers.emplace_back()));
  };
  auto parseInput = [&]() -> ParseResult {
    if (parser.parseArgument(args.emplace_back()) || parser.parseEqual())
      return failure();
    padded.push_back(succeeded(parser.parseOptionalKeyword("padded")));
    if (parser.parseOperand(inputs.emplace_back()) ||
        parseSubscripts(parser, loops, symbols, subscripts.emplace_back()) ||
        (succeeded(parser.parseOptionalKeyword("picking")) &&
         parser.parseCommaSeparatedList(Delimiter::Paren, parsePick)) ||
        parser.parseColonType(inputTypes.emplace_back()))
      return failure();
    args.back().type = getElementTypeOrSelf(inputTypes.back());
    return success();
  };
  if (succeeded(parser.parseOptionalKeyword("read")) &&
      parser.parseCommaSeparatedList(Delimiter::Paren, parseInput))
    return failure();
  if (parser.parseKeyword("write") || parser.parseLParen() ||
      parseSubscripts(parser, loops, symbols, subscripts.emplace_back()) ||
      parser.parseColonTypeList(state.types) || parser.parseRParen())
    return failure();
  if (succeeded(parser.parseOptionalKeyword("init")) &&
      (parser.parseLParen() || parser.parseOperandList(inits) ||
       parser.parseColonTypeList(initTypes) || parser.parseRParen()))
    return failure();
  if (succeeded(parser.parseOptionalKeyword("state")) &&
      parser.parseArgumentList(args, Delimiter::Paren, /*allowType=*/true))
    return failure();

  auto &properties = state.getOrAddProperties<Properties>();
  SMLoc where = parser.getCurrentLocation();
  if (parseStrategies(parser, "using", properties.strategies) ||
      parseStrategies(parser, "forcing", properties.forced) ||
      parser.parseOptionalAttrDictWithKeyword(state.attributes) ||
      parser.resolveOperands(extents, builder.getIndexType(), state.operands) ||
      parser.resolveOperands(inputs, inputTypes, where, state.operands) ||
      parser.resolveOperands(symbols, builder.getIndexType(), state.operands) ||
      parser.resolveOperands(inits, initTypes, where, state.operands) ||
      parser.parseRegion(*state.addRegion(), args))
    return failure();
  SmallVector<AffineMap> maps;
  for (ArrayRef<AffineExpr> list : subscripts)
    maps.push_back(AffineMap::get(loops.size(), symbols.size(), list, parser.getContext()));
  properties.resultMap = AffineMapAttr::get(maps.pop_back_val());
  properties.inputMaps = builder.getAffineMapArrayAttr(maps);
  for (auto [k, picker] : llvm::enumerate(pickers)) {
    auto elements = ArrayRef(args).drop_front(loops.size());
    auto isNamed = [&](const auto &element) { return element.ssaName.name == picker.name; };
    picks[3 * k + 2] = llvm::find_if(elements, isNamed) - elements.begin();
  }
  if (!picks.empty())
    properties.picks = builder.getDenseI64ArrayAttr(picks);
  properties.padded = builder.getDenseBoolArrayAttr(padded);
  properties.operandSegmentSizes = {int(extents.size()), int(inputs.size()), int(symbols.size()),
                                    int(inits.size())};
  return success();
}

std::optional<unsigned> CoiterateOp::getPicker(unsigned input, unsigned dim) {
  for (ArrayRef<int64_t> rest = getPicks().value_or(ArrayRef<int64_t>()); rest.size() >= 3;
       rest = rest.drop_front(3))
    if (rest[0] == input && rest[1] == dim)
      return rest[2];
  return std::nullopt;
}

void CoiterateOp::print(OpAsmPrinter &printer) {
  auto printSubscripts = [&](AffineMap map) {
    printer << '[';
    llvm::interleaveComma(map.getResults(), printer, [&](AffineExpr subscript) {
      printer.printAffineExprOfSSAIds(subscript, getIndexArgs(), getSymbols());
    });
    printer << ']';
  };
  auto printPicks = [&](unsigned input) {
    auto dims = llvm::filter_to_vector(llvm::seq(getInputMap(input).getNumResults()),
                                       [&](unsigned dim) { return getPicker(input, dim); });
    if (dims.empty())
      return;
    printer << " picking(";
    llvm::interleaveComma(dims, printer, [&](unsigned dim) {
      printer << dim << " = " << getElementArgs()[*getPicker(input, dim)];
    });
    printer << ')';
  };
  auto printClause = [&](StringRef name) {
    printer.printNewline();
    printer << "    " << name;
  };
  printer << " (" << ValueRange(getIndexArgs()) << ") in (" << getExtents() << ')';
  for (auto [k, input] : llvm::enumerate(getInputs())) {
    printClause(k == 0 ? "read(" : "     ");
    printer << getElementArgs()[k] << " = " << (getPadded()[k] ? "padded " : "") << input;
    printSubscripts(getInputMap(k));
    printPicks(k);
    printer << " : " << input.getType() << (k + 1 == getInputs().size() ? ')' : ',');
  }
  printClause("write(");
  printSubscripts(getResultMap());
  printer << " : " << getResultTypes() << ')';
  if (!getInits().empty())
    printer << " init(" << getInits() << " : " << getInits().getTypes() << ')';
  if (!getStateArgs().empty()) {
    printer << " state(";
    llvm::interleaveComma(getStateArgs(), printer,
                          [&](BlockArgument arg) { printer.printRegionArgument(arg); });
    printer << ')';
  }
  if (getStrategies())
    printer << " using(" << stringifyStrategies(*getStrategies()) << ')';
  if (getForced())
    printer << " forcing(" << stringifyStrategies(*getForced()) << ')';
  printer.printOptionalAttrDictWithKeyword((*this)->getAttrs(), getAttributeNames());
  printer << ' ';
  printer.printRegion(getRegion(), /*printEntryBlockArgs=*/false);
}

void CoiterateOp::getAsmBlockArgumentNames(Region &region, OpAsmSetValueNameFn setName) {
  for (BlockArgument arg : region.getArguments()) {
    size_t k = arg.getArgNumber();
    if (k < getNumLoops())
      setName(arg, std::string(1, char('i' + k % 8)));
    else
      setName(arg, k < getNumLoops() + getInputs().size() ? "x" : "state");
  }
}

static LogicalResult verifyInputs(CoiterateOp op) {
  if (op.getInputMaps().size() != op.getInputs().size() ||
      op.getPadded().size() != op.getInputs().size())
    return op.emitOpError("needs a map and a padding flag for each input");
  for (auto [k, input] : llvm::enumerate(op.getInputs())) {
    AffineMap map = op.getInputMap(k);
    if (map.getNumDims() != op.getNumLoops() || map.getNumSymbols() != op.getSymbols().size() ||
        map.getNumResults() != cast<RankedTensorType>(input.getType()).getRank())
      return op.emitOpError() << "needs a subscript for each dimension of input " << k;
  }
  for (ArrayRef<int64_t> rest = op.getPicks().value_or(ArrayRef<int64_t>()); !rest.empty();
       rest = rest.drop_front(3)) {
    auto isInput = [&](int64_t k) { return size_t(k) < op.getInputs().size(); };
    auto indices = RankedTensorType::get({ShapedType::kDynamic}, IndexType::get(op.getContext()));
    if (rest.size() < 3 || !isInput(rest[0]) || !isInput(rest[2]) || op.getPadded()[rest[0]] ||
        op.getInputs()[rest[2]].getType() != indices ||
        size_t(rest[1]) >= op.getInputMap(rest[0]).getNumResults() ||
        isa<AffineDimExpr>(op.getInputMap(rest[0]).getResult(rest[1])))
      return op.emitOpError() << "picks only by an input of " << indices
                              << ", from one that is not padded, at a subscript that is no loop";
  }
  return success();
}

static LogicalResult verifyResults(CoiterateOp op) {
  Operation *sink = op.getSink();
  AffineMap map = op.getResultMap();
  if (op.getNumResults() == 0 || map.getNumDims() != op.getNumLoops() ||
      map.getNumSymbols() != op.getSymbols().size())
    return op.emitOpError("needs a result, with subscripts over its loops and symbols");
  unsigned rank = isa<KeepOp>(sink) ? 1 : map.getNumResults();
  for (Type result : op.getResultTypes())
    if (cast<RankedTensorType>(result).getRank() != rank)
      return op.emitOpError() << "needs results of rank " << rank;
  if (auto scatter = dyn_cast<ScatterOp>(sink)) {
    if (scatter.getIndices().size() != rank ||
        !llvm::all_of(map.getResults(), [](AffineExpr e) { return e.isSymbolicOrConstant(); }))
      return op.emitOpError("needs an index and an extent for each dimension that it scatters to");
    return success();
  }
  bool namesLoops = llvm::all_of(map.getResults(), llvm::IsaPred<AffineDimExpr>) &&
                    AffineMap::get(map.getNumDims(), 0, map.getResults(), op.getContext())
                        .isProjectedPermutation();
  if (!isa<KeepOp>(sink) &&
      (!namesLoops || (isa<AppendOp, CarryOp>(sink) && rank != op.getNumLoops())))
    return op.emitOpError("needs a loop of its own as each subscript of its results");
  return success();
}

LogicalResult CoiterateOp::verifyRegions() {
  if (!getBody()->mightHaveTerminator() ||
      !isa<AppendOp, ReduceOp, FoldOp, CarryOp, KeepOp, ScatterOp>(getSink()))
    return emitOpError("must end with fillz.append, reduce, fold, carry, keep or scatter");
  if (failed(verifyInputs(*this)) || failed(verifyResults(*this)))
    return failure();

  auto elementTypes = [](TypeRange types) {
    return llvm::map_to_vector(types, [](Type type) { return getElementTypeOrSelf(type); });
  };
  Operation *sink = getSink();
  SmallVector<Type> results = elementTypes(getResultTypes());
  SmallVector<Type> args(getNumLoops(), IndexType::get(getContext()));
  args.append(elementTypes(getInputs().getTypes()));
  if (isa<FoldOp, CarryOp>(sink))
    args.append(results);
  if (!llvm::equal(args, getBody()->getArgumentTypes()))
    return emitOpError() << "needs a body that takes " << args;

  ValueRange given = sink->getOperands().drop_front(isa<KeepOp, ScatterOp>(sink));
  if (!llvm::equal(results,
                   isa<ScatterOp>(sink) ? given.take_front().getTypes() : given.getTypes()))
    return sink->emitOpError() << "must give " << results;
  if (isa<AppendOp, KeepOp>(sink) ? !getInits().empty()
                                  : elementTypes(getInits().getTypes()) != results)
    return emitOpError("needs an init for each result if it combines values, and else none");
  for (auto [init, result] : llvm::zip(getInits().getTypes(), getResultTypes()))
    if (isa<ShapedType>(init) &&
        (init != result || !Layout(result).isDense() || isa<CarryOp>(sink)))
      return emitOpError() << "cannot start " << result << " from " << init << "; give a scalar";
  if (auto scatter = dyn_cast<ScatterOp>(sink);
      scatter && scatter.getCombiner() && !combinerAccepts(*scatter.getCombiner(), results[0]))
    return scatter.emitOpError() << "cannot combine " << results[0] << " so";
  if (auto reduce = dyn_cast<ReduceOp>(sink)) {
    if (reduce.getCombiners().size() != results.size())
      return reduce.emitOpError("needs a combiner for each value");
    for (auto [k, type] : llvm::enumerate(results))
      if (!combinerAccepts(reduce.getCombiner(k), type))
        return reduce.emitOpError() << "cannot combine " << type << " so";
  }
  return success();
}

LogicalResult InsideOp::verify() {
  auto loop = (*this)->getParentOfType<CoiterateOp>();
  if (!loop || !llvm::is_contained(loop.getElementArgs(), getElement()))
    return emitOpError("needs an element that the enclosing fillz.coiterate reads");
  return success();
}

LogicalResult OwnOp::verifyRegions() {
  auto yield = getBody()->empty() ? YieldOp() : dyn_cast<YieldOp>(getBody()->back());
  if (!yield || !llvm::equal(yield.getOperandTypes(), getResultTypes()))
    return emitOpError("must end with a fillz.yield of its results");
  return success();
}

LogicalResult ExtendOp::verify() {
  Layout layout(getType());
  if (!layout.canBeJoined() || layout.level(0) != LevelType::Dense || layout.hasDynamicFill() ||
      !getType().isDynamicDim(layout.dim(0)))
    return emitOpError("needs a dense first level of dynamic extent, and no dynamic fill");
  return success();
}

LogicalResult RequireOp::verify() {
  if (getValues().size() > 2)
    return emitOpError("takes at most two values");
  return success();
}
