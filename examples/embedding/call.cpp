// Compiles a sum and calls it on four billion elements in two runs.

#include "Fillz/ExecutionEngine/Engine.h"

#include <iostream>

constexpr const char *source = R"(
#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @sum(%x: tensor<?xi64, #runs>) -> tensor<i64> {
  %zero = arith.constant dense<0> : tensor<i64>
  %sum = linalg.reduce { arith.addi } ins(%x : tensor<?xi64, #runs>) outs(%zero : tensor<i64>)
      dimensions = [0]
  return %sum : tensor<i64>
})";

int main() {
  using namespace fillz;
  int64_t shape[] = {4'000'000'000};
  int64_t pos[] = {0, 2}, ends[] = {2'000'000'000, 4'000'000'000}, values[] = {1, 2};
  KernelValue x =
      Tensor::assemble(ElementType::Int64, Format::parse("rle", shape).withWidths(64, 64), shape,
                       {Buffer::borrow(pos, sizeof pos), Buffer::borrow(ends, sizeof ends),
                        Buffer::borrow(values, sizeof values)});
  Context context;
  std::vector<KernelValue> results = compile(Program::fromText(source))->call(context, {&x, 1});
  std::cout << std::get<Tensor>(results[0]).at({}).str() << '\n';
}
