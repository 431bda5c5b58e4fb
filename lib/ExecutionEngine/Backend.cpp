#include "Backend.h"

#include "Fillz/Support/Interruption.h"

#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Target/LLVMIR/Dialect/Builtin/BuiltinToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Dialect/LLVMIR/LLVMToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Export.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/IntrinsicInst.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/IR/Module.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Target/TargetMachine.h"
#include "llvm/TargetParser/Host.h"

namespace fillz {
namespace {

/// The lowering vectorises and unrolls by itself, so what is left is to tidy up after it.
constexpr llvm::StringLiteral optimisations =
    "always-inline,globaldce,function("
    "sroa,early-cse,lower-expect,simplifycfg,instcombine<no-verify-fixpoint>,"
    "loop-mssa(loop-rotate,licm),sccp,early-cse<memssa>,adce,simplifycfg,"
    "instcombine<no-verify-fixpoint>)";

std::unique_ptr<llvm::TargetMachine> createMachine(const TargetCpu &target) {
  initializeBackend();
  llvm::Triple triple(llvm::sys::getProcessTriple());
  std::string ignored;
  llvm::TargetOptions options;
  options.AllowFPOpFusion = llvm::FPOpFusion::Strict;
  return std::unique_ptr<llvm::TargetMachine>(
      llvm::TargetRegistry::lookupTarget(triple, ignored)
          ->createTargetMachine(triple, target.cpu, target.features, options, llvm::Reloc::PIC_));
}

void optimise(llvm::Module &module, llvm::TargetMachine &machine) {
  llvm::LoopAnalysisManager loops;
  llvm::FunctionAnalysisManager functions;
  llvm::CGSCCAnalysisManager components;
  llvm::ModuleAnalysisManager modules;
  llvm::PassInstrumentationCallbacks callbacks;
  callbacks.registerShouldRunOptionalPassCallback(
      [](llvm::StringRef, const llvm::Any &) { return !isInterrupted(); });
  llvm::PassBuilder builder(&machine, {}, std::nullopt, &callbacks);
  builder.registerModuleAnalyses(modules);
  builder.registerCGSCCAnalyses(components);
  builder.registerFunctionAnalyses(functions);
  builder.registerLoopAnalyses(loops);
  builder.crossRegisterProxies(loops, functions, components, modules);
  llvm::ModulePassManager passes;
  llvm::cantFail(builder.parsePassPipeline(passes, optimisations));
  passes.run(module, modules);
}

/// The lowering writes a select where data would mislead a branch, so the backend must keep it.
void keepSelects(llvm::Function &function) {
  for (llvm::Instruction &instruction : llvm::make_early_inc_range(llvm::instructions(function))) {
    llvm::Instruction *choice = llvm::dyn_cast<llvm::SelectInst>(&instruction);
    auto *extreme = llvm::dyn_cast<llvm::MinMaxIntrinsic>(&instruction);
    if (extreme && extreme->getType()->isIntegerTy()) {
      llvm::Value *left = extreme->getLHS(), *right = extreme->getRHS();
      auto *compare =
          new llvm::ICmpInst(extreme->getIterator(), extreme->getPredicate(), left, right);
      choice = llvm::SelectInst::Create(compare, left, right, "", extreme->getIterator());
      extreme->replaceAllUsesWith(choice);
      extreme->eraseFromParent();
    }
    if (choice)
      choice->setMetadata(llvm::LLVMContext::MD_unpredictable,
                          llvm::MDNode::get(function.getContext(), {}));
  }
}

std::string emit(llvm::Module &module, llvm::TargetMachine &machine, llvm::CodeGenFileType type) {
  llvm::SmallString<0> bytes;
  {
    llvm::raw_svector_ostream stream(bytes);
    llvm::legacy::PassManager passes;
    machine.addPassesToEmitFile(passes, stream, nullptr, type);
    passes.run(module);
  }
  return bytes.str().str();
}

} // namespace

void initializeBackend() {
  [[maybe_unused]] static const bool failed =
      llvm::InitializeNativeTarget() || llvm::InitializeNativeTargetAsmPrinter();
}

void registerTranslations(mlir::DialectRegistry &registry) {
  mlir::registerBuiltinDialectTranslation(registry);
  mlir::registerLLVMDialectTranslation(registry);
}

std::optional<std::string> generateCode(mlir::ModuleOp source, const TargetCpu &target,
                                        Output output) {
  std::unique_ptr<llvm::TargetMachine> machine = createMachine(target);
  source->setAttr("llvm.data_layout",
                  mlir::StringAttr::get(source.getContext(),
                                        machine->createDataLayout().getStringRepresentation()));

  llvm::LLVMContext context;
  context.setDiscardValueNames(true);
  std::unique_ptr<llvm::Module> module = mlir::translateModuleToLLVMIR(source, context, "fillz");
  if (!module)
    return std::nullopt;
  module->setTargetTriple(machine->getTargetTriple());
  optimise(*module, *machine);
  if (isInterrupted())
    return std::nullopt;
  llvm::for_each(*module, keepSelects);

  if (output != Output::OptimisedIR)
    return emit(*module, *machine,
                output == Output::Object ? llvm::CodeGenFileType::ObjectFile
                                         : llvm::CodeGenFileType::AssemblyFile);
  std::string text;
  llvm::raw_string_ostream(text) << *module;
  return text;
}

} // namespace fillz
