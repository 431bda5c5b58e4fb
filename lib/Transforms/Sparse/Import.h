// The parts of fillz-import-sparse. Each `import` function builds what replaces one op's results,
// with imported types, or refuses the op.

#ifndef FILLZ_LIB_TRANSFORMS_SPARSE_IMPORT_H
#define FILLZ_LIB_TRANSFORMS_SPARSE_IMPORT_H

#include "Entries.h"

#include "mlir/Dialect/Linalg/IR/Linalg.h"

namespace fillz {

using Imported = mlir::FailureOr<Values>;

/// The tensors whose entries the program can tell from their gaps. Only those need a pattern.
llvm::DenseSet<mlir::Value> findObservedTensors(mlir::ModuleOp module);

/// Whether the body of `op` asks which of its operands are present.
bool hasSemiringOps(mlir::linalg::LinalgOp op);
/// Splits a reduction that must run in order into a list of its terms and a pass over those, where
/// its loops would otherwise visit the gaps.
void listTermsFirst(mlir::linalg::LinalgOp op);
Imported importLinalg(mlir::ImplicitLocOpBuilder &builder, mlir::linalg::LinalgOp op,
                      bool isObserved);

mlir::Value importConvert(mlir::ImplicitLocOpBuilder &builder, mlir::Value source, mlir::Type type,
                          bool isObserved);
Imported importNew(mlir::ImplicitLocOpBuilder &builder, sparse::NewOp op);
/// Gives `result`, which `op` has computed with no regard for entries, those that upstream stores.
mlir::Value restoreEntries(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op,
                           mlir::Value result);

/// One of the buffers of upstream's storage, as a dense vector.
struct UpstreamBuffer {
  enum Kind : uint8_t { Positions, Coordinates, Values } kind;
  unsigned level;
  mlir::Value vector;
};
/// In upstream's order. The coordinates of a COO tail that is not `soa` are one, interleaved.
llvm::SmallVector<UpstreamBuffer> upstreamBuffers(mlir::ImplicitLocOpBuilder &builder,
                                                  mlir::Value original);
/// For `values`, `positions`, `coordinates`, `coordinates_buffer` and `number_of_entries`.
Imported importBufferQuery(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op);
Imported importAssemble(mlir::ImplicitLocOpBuilder &builder, sparse::AssembleOp op);
Imported importDisassemble(mlir::ImplicitLocOpBuilder &builder, sparse::DisassembleOp op);
Imported importReinterpretMap(mlir::ImplicitLocOpBuilder &builder, sparse::ReinterpretMapOp op);

Imported importForeach(mlir::ImplicitLocOpBuilder &builder, sparse::ForeachOp op);
Imported importPrint(mlir::ImplicitLocOpBuilder &builder, sparse::PrintOp op);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_SPARSE_IMPORT_H
