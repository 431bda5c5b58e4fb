#include "Fillz/Runtime/Sort.h"
#include "Support.h"

#include <numeric>
#include <random>

namespace fillz::test {
namespace {

TEST(Sort, AgreesWithAStableComparisonSort) {
  std::mt19937_64 random(3);
  for (int round = 0; round < 60; ++round) {
    int64_t count = std::array{0, 1, 48, 49, 500, 2500}[round % 6], columns = 1 + random() % 4;
    Extents rows(count * columns);
    for (int64_t column = 0; column < columns; ++column) {
      unsigned bits = std::array{0, 2, 11, 40, 63}[random() % 5];
      bool ordered = random() % 4 == 0;
      for (int64_t row = 0; row < count; ++row)
        rows[row * columns + column] = ordered ? row / 3 : random() % (uint64_t{1} << bits);
    }
    Extents order(count), expected(count);
    std::iota(expected.begin(), expected.end(), 0);
    std::ranges::sort(expected, {}, [&](int64_t row) {
      return std::pair(Extents(&rows[row * columns], &rows[row * columns] + columns), row);
    });
    sortRows(rows.data(), count, columns, order.data());
    ASSERT_EQ(order, expected) << round;
  }
}

} // namespace
} // namespace fillz::test
