#include "Fillz/Conversion/Pipeline.h"

#include "Fillz/Conversion/Passes.h"
#include "Fillz/Transforms/Passes.h"

#include "mlir/Transforms/Passes.h"

#include <random>

using namespace mlir;

namespace fillz {

/// Adds a pass, and after it those of upstream that the seed draws for this place.
static void add(OpPassManager &passes, const PipelineOptions &options, std::unique_ptr<Pass> pass) {
  passes.addPass(std::move(pass));
  if (options.interleaveSeed == 0)
    return;
  std::seed_seq seed{options.interleaveSeed, unsigned(passes.size())};
  for (std::mt19937 random(seed); random() % 3 == 0;) {
    unsigned drawn = random() % 3;
    passes.addPass(drawn == 0   ? createCSEPass()
                   : drawn == 1 ? createCanonicalizerPass()
                                : createInlinerPass());
  }
}

void buildLowerPipeline(OpPassManager &passes, const PipelineOptions &options) {
  auto run = [&](std::unique_ptr<Pass> pass) { add(passes, options, std::move(pass)); };

  // From the program's ops to nests that know no format.
  run(createImportSparse());
  run(createLowerHostCode());
  run(createImportSigns());
  run(createImportIdioms({options.strict}));
  run(createPropagateFormats({options.strict}));
  run(createFormLoops({options.strict}));
  run(createFuse());
  run(createSchedule({options.strict}));

  run(createGuardDivision());

  // From nests to the ways in which they are computed.
  run(createChooseStrategies({options.strict, options.strategies, options.explain}));
  run(createShareNests());
  run(createFormStreams({options.strict}));

  // From nests and sweeps to loops over buffers.
  run(createManageMemory());
  run(createLowerLoops({options.strict, options.target, options.countEvaluations}));
  run(createLowerTensors());
  run(createCSEPass());
}

void buildFullPipeline(OpPassManager &passes, const PipelineOptions &options) {
  buildLowerPipeline(passes, options);

  passes.addPass(createToLLVM());
}

void buildLowerCompressedPipeline(OpPassManager &passes, const PipelineOptions &options) {
  passes.addPass(createOutlineKernels());
  passes.addPass(
      createLowerKernels({options.strict, options.target, options.strategies, options.explain}));
}

} // namespace fillz
