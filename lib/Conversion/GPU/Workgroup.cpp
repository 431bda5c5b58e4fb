#include "Workgroup.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;

namespace fillz::kernels {

Value Array::toIndex(Word word) const {
  return arith::IndexCastUIOp::create(builder, builder.getIndexType(), word.value(builder));
}

Word Array::operator[](Word index) const {
  Value element = memref::LoadOp::create(builder, memref, toIndex(index));
  if (element.getType().isInteger(8))
    element = arith::ExtUIOp::create(builder, builder.getI32Type(), element);
  return {builder, element};
}

void Array::store(ArrayRef<Word> indices, Word word) const {
  auto place = llvm::map_to_vector(indices, [&](Word index) { return toIndex(index); });
  memref::StoreOp::create(builder, word.value(builder), memref, place);
}

Workgroup::Workgroup(ImplicitLocOpBuilder &builder, Value id, ValueRange arguments)
    : id(builder, id), input(builder, arguments[0]), output(builder, arguments[1]),
      inputSize(builder, arguments[2]), count(builder, arguments[3]), builder(builder) {}

SmallVector<Value> Workgroup::valuesOf(const Words &words) {
  return llvm::map_to_vector(words, [&](Word word) { return word.value(builder); });
}

Words Workgroup::wordsOf(ValueRange values) {
  return llvm::map_to_vector(values, [&](Value value) { return Word(builder, value); });
}

// MLIR calls the region builders below with `builder` itself, moved into the region.

void Workgroup::when(Word condition, function_ref<void()> body) {
  scf::IfOp::create(builder, condition.value(builder), [&](OpBuilder &, Location) {
    body();
    scf::YieldOp::create(builder);
  });
}

Word Workgroup::when(Word condition, function_ref<Word()> value, Word otherwise) {
  auto branch = scf::IfOp::create(
      builder, condition.value(builder),
      [&](OpBuilder &, Location) { scf::YieldOp::create(builder, value().value(builder)); },
      [&](OpBuilder &, Location) { scf::YieldOp::create(builder, otherwise.value(builder)); });
  return {builder, branch.getResult(0)};
}

// Never an `scf.for`: in SPIR-V its results are undefined if it makes no trip.
Words Workgroup::loop(const Words &state, function_ref<Word(const Words &)> proceeds,
                      function_ref<Words(const Words &)> next) {
  SmallVector<Value> initial = valuesOf(state);
  auto loop = scf::WhileOp::create(
      builder, ValueRange(initial).getTypes(), initial,
      [&](OpBuilder &, Location, ValueRange current) {
        scf::ConditionOp::create(builder, proceeds(wordsOf(current)).value(builder), current);
      },
      [&](OpBuilder &, Location, ValueRange current) {
        scf::YieldOp::create(builder, valuesOf(next(wordsOf(current))));
      });
  return wordsOf(loop.getResults());
}

} // namespace fillz::kernels
