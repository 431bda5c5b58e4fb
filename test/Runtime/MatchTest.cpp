#include "Support.h"

#include <random>

namespace fillz::test {
namespace {

using Bytes = std::vector<uint8_t>;

struct Totals {
  int64_t stored = 0, tokens = 0;
};

/// Matches the rows one by one, and checks that the tokens of each spell it.
Totals matchRows(const std::vector<Bytes> &rows, int64_t itemBytes) {
  Context context;
  Totals totals;
  runAsKernel(context, [&] {
    FillzTensor *history = fillz_rt_create(&context, 0, 1);
    Buffer items;
    for (const Bytes &row : rows) {
      int64_t kept = totals.stored, staged = row.size() / itemBytes;
      items.resize(kept + staged, itemBytes);
      std::ranges::copy(row, items.asMutable<uint8_t>().begin() + kept * itemBytes);
      Bytes earlier(items.as<uint8_t>().begin(), items.as<uint8_t>().begin() + kept * itemBytes);
      Buffer tokens = Buffer::allocate(3 * staged, sizeof(int64_t));
      int64_t count = fillz_rt_match(&context, history, items.mutableData(), itemBytes, kept,
                                     staged, tokens.asMutable<int64_t>().data(), &totals.stored);
      ASSERT_LE(count, staged);
      ASSERT_TRUE(std::equal(earlier.begin(), earlier.end(), items.as<uint8_t>().begin()));
      Bytes spelled;
      for (int64_t t = 0; t < count; ++t) {
        const int64_t *token = &tokens.as<int64_t>()[3 * t];
        int64_t length = token[0], source = token[1], period = token[2];
        ASSERT_TRUE(1 <= period && period <= length && source + period <= totals.stored);
        for (int64_t k = 0; k < length * itemBytes; ++k)
          spelled.push_back(items.as<uint8_t>()[source * itemBytes + k % (period * itemBytes)]);
      }
      ASSERT_EQ(spelled, row);
      totals.tokens += count;
    }
  });
  return totals;
}

Bytes noise(std::mt19937 &random, size_t size, unsigned alphabet = 256) {
  Bytes bytes(size);
  for (uint8_t &byte : bytes)
    byte = random() % alphabet;
  return bytes;
}

TEST(Match, SpellsAnyMixOfNoiseRunsPeriodsAndCopies) {
  std::mt19937 random(4);
  for (int round = 0; round < 400; ++round) {
    size_t itemBytes = std::array{1, 2, 3, 4, 5, 8, 16, 40}[round % 8];
    std::vector<Bytes> rows(1 + random() % 6);
    Bytes all;
    for (Bytes &row : rows) {
      size_t start = all.size();
      for (unsigned piece = random() % 8; piece > 0; --piece) {
        Bytes fresh = noise(random, random() % 20 * itemBytes, round % 3 ? 256 : 2);
        all.insert(all.end(), fresh.begin(), fresh.end());
        size_t reach = std::min(all.size() / itemBytes, random() % 2 ? size_t{4} : SIZE_MAX);
        size_t distance = reach ? (1 + random() % reach) * itemBytes : 0;
        for (size_t k = distance ? random() % 90 * itemBytes : 0; k > 0; --k)
          all.push_back(uint8_t{all[all.size() - distance]});
      }
      row.assign(all.begin() + start, all.end());
    }
    matchRows(rows, itemBytes);
    ASSERT_FALSE(HasFailure()) << round;
  }
}

TEST(Match, StoresAPeriodOnce) {
  Bytes row(3000);
  for (size_t i = 0; i < row.size(); ++i)
    row[i] = i % 3;
  Totals totals = matchRows({row, row, row}, 1);
  EXPECT_EQ(totals.stored, 3);
  EXPECT_EQ(totals.tokens, 3);
}

TEST(Match, FindsRepeatsInEarlierRows) {
  std::mt19937 random(5);
  Bytes a = noise(random, 1200), b = noise(random, 1200);
  Totals totals = matchRows({a, b, a, b, a}, 4);
  EXPECT_EQ(totals.stored, 600);
  EXPECT_EQ(totals.tokens, 5);
}

} // namespace
} // namespace fillz::test
