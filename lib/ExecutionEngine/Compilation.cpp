#include "Compilation.h"

#include "Fillz/Conversion/Pipeline.h"
#include "Fillz/Support/Interruption.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Parser/Parser.h"

using namespace mlir;

namespace fillz {
namespace {

void appendLine(std::string &lines, const Diagnostic &diagnostic) {
  llvm::raw_string_ostream stream(lines);
  if (auto place = diagnostic.getLocation()->findInstanceOf<FileLineColLoc>())
    stream << place.getFilename().getValue() << ':' << place.getLine() << ':' << place.getColumn()
           << ": ";
  stream << (diagnostic.getSeverity() == DiagnosticSeverity::Warning ? "warning: " : "remark: ")
         << diagnostic << '\n';
}

SmallVector<func::FuncOp> publicFunctions(ModuleOp module) {
  return llvm::filter_to_vector(module.getOps<func::FuncOp>(), [](func::FuncOp function) {
    return function.isPublic() && !function.isExternal();
  });
}

unsigned interleaveSeed() {
  unsigned seed = 0;
  StringRef(std::getenv("FILLZ_INTERLEAVE")).getAsInteger(10, seed);
  return seed;
}

PipelineOptions pipelineOptions(const CompileOptions &options, const TargetCpu &target) {
  return {.strict = options.strict,
          .target = target.vectors,
          .countEvaluations = options.countEvaluations,
          .strategies = StringRef(std::getenv("FILLZ_STRATEGIES")).str(),
          .interleaveSeed = interleaveSeed()};
}

} // namespace

Compilation::Compilation(const Program &program, const CompileOptions &options,
                         const TargetCpu &target)
    : options(options), target(target) {
  if (std::optional<std::string> error = checkTextLimits(program.text, program.fileName))
    throw Error(ErrorKind::Value, *error);
  DialectRegistry registry;
  registerDialects(registry);
  registerTranslations(registry);
  context.appendDialectRegistry(registry);
  context.printOpOnDiagnostic(false);
  context.getDiagEngine().registerHandler([this](Diagnostic &diagnostic) {
    if (diagnostic.getSeverity() == DiagnosticSeverity::Error)
      return failure();
    appendLine(remarkLines, diagnostic);
    return success();
  });
  sources.AddNewSourceBuffer(llvm::MemoryBuffer::getMemBuffer(program.text, program.fileName), {});
  module = parseSourceFile<ModuleOp>(sources, &context);
  if (!module)
    fail();
}

void Compilation::fail() const { throw Error(ErrorKind::Value, StringRef(errors).rtrim().str()); }

void Compilation::selectEntry() {
  SmallVector<func::FuncOp> candidates = publicFunctions(*module);
  func::FuncOp entry;
  if (!options.entry.empty())
    entry = module->lookupSymbol<func::FuncOp>(options.entry);
  else if (candidates.size() == 1)
    entry = candidates.front();
  else
    entry = module->lookupSymbol<func::FuncOp>("main");

  if (!entry || entry.isExternal()) {
    std::string message = sources.getMemoryBuffer(1)->getBufferIdentifier().str();
    if (!options.entry.empty())
      message += " defines no function '" + options.entry + "'";
    else
      message += candidates.empty() ? " has no public function" : " has several public functions";
    for (func::FuncOp function : candidates)
      message += (function == candidates.front() ? "; choose an entry from " : ", ") +
                 function.getName().str();
    throw Error(ErrorKind::Value, message);
  }
  for (func::FuncOp function : candidates)
    function.setPrivate();
  entry.setPublic();
}

std::vector<Signature> Compilation::signatures() {
  PassManager passes(&context);
  // These passes settle the signatures, and find nothing left to do when the pipeline repeats them.
  passes.addPass(createImportSparse());
  passes.addPass(createLowerHostCode());
  passes.addPass(createImportSigns());
  passes.addPass(createImportIdioms({options.strict}));
  passes.addPass(createPropagateFormats({options.strict}));
  run(passes);
  std::vector<Signature> found;
  for (func::FuncOp function : publicFunctions(*module)) {
    std::optional<Signature> signature = readSignature(function);
    if (!signature)
      fail();
    found.push_back(std::move(*signature));
  }
  return found;
}

void Compilation::run(PassManager &passes) {
  passes.enableVerifier(StringRef(std::getenv("FILLZ_VERIFY")) == "1");
  // An interruption skips the passes that are left, and no exception crosses MLIR's frames.
  context.registerActionHandler([](function_ref<void()> transform, const tracing::Action &action) {
    if (!isa<PassExecutionAction>(action) || !isInterrupted(/*asksNow=*/false))
      transform();
  });
  LogicalResult result = passes.run(*module);
  checkInterruption();
  if (failed(result))
    fail();
}

std::string Compilation::explain() {
  std::string lines;
  ScopedDiagnosticHandler handler(&context, [&](Diagnostic &diagnostic) {
    if (diagnostic.getSeverity() == DiagnosticSeverity::Error)
      return failure();
    lines += diagnostic.str() + '\n';
    return success();
  });
  PipelineOptions explaining = pipelineOptions(options, target);
  explaining.explain = true;
  PassManager passes(&context);
  buildLowerPipeline(passes, explaining);
  run(passes);
  return lines;
}

void Compilation::lowerToLoops() {
  PassManager passes(&context);
  buildLowerPipeline(passes, pipelineOptions(options, target));
  run(passes);
}

void Compilation::lowerToLLVM(llvm::raw_ostream *trace) {
  PassManager passes(&context);
  buildFullPipeline(passes, pipelineOptions(options, target));
  if (trace)
    passes.enableIRPrinting(
        nullptr, [](Pass *, Operation *) { return true; }, /*printModuleScope=*/true,
        /*printAfterOnlyOnChange=*/true, /*printAfterOnlyOnFailure=*/false, *trace);
  run(passes);
}

std::string Compilation::print() {
  std::string text;
  llvm::raw_string_ostream stream(text);
  module->print(stream);
  return text;
}

std::string Compilation::generate(Output output) {
  std::optional<std::string> code = generateCode(*module, target, output);
  checkInterruption();
  if (!code)
    fail();
  return std::move(*code);
}

} // namespace fillz
