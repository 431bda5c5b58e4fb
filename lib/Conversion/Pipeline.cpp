#include "Fillz/Conversion/Pipeline.h"

#include "Fillz/Conversion/Passes.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Transforms/Passes.h"

using namespace mlir;

namespace fillz {

void buildLowerPipeline(OpPassManager &passes, const PipelineOptions &options) {
  // From the program's ops to nests that know no format.
  passes.addPass(createImportSparse());
  passes.addPass(createFormLoops({options.strict}));
  passes.addPass(createFuse());
  passes.addPass(createSchedule({options.strict}));

  passes.addPass(createGuardDivision());

  // From nests to loops over buffers.
  passes.addPass(createManageMemory());
  passes.addPass(createLowerLoops({options.strict, options.target, options.countEvaluations}));
  passes.addPass(createLowerTensors());
  passes.addPass(createCSEPass());
}

void buildFullPipeline(OpPassManager &passes, const PipelineOptions &options) {
  buildLowerPipeline(passes, options);

  passes.addPass(createToLLVM());
}

} // namespace fillz
