// A radix sort from the least significant column. As many columns as fit are packed into one key.

#include "Fillz/Runtime/Sort.h"

#include "Call.h"
#include "Fillz/Runtime/Buffer.h"
#include "Fillz/Support/Interruption.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

namespace fillz {
namespace {

struct Item {
  uint64_t key;
  int64_t row;
};

template <typename Work>
void forEachIndex(size_t count, Work work) {
  forEachPiece(count, [&](size_t begin, size_t end) {
    for (size_t index = begin; index < end; ++index)
      work(index);
  });
}

void sortByKey(std::span<Item> &items, std::span<Item> &spare, unsigned keyBits) {
  unsigned widestDigit = items.size() < 2048 ? 8 : 11;
  unsigned passes = (keyBits + widestDigit - 1) / widestDigit;
  for (unsigned pass = 0; pass < passes; ++pass) {
    unsigned digitBits = (keyBits + passes - 1) / passes;
    auto digit = [shift = pass * digitBits, mask = (1u << digitBits) - 1](const Item &item) {
      return item.key >> shift & mask;
    };
    std::vector<size_t> places(size_t{1} << digitBits);
    const Item *from = items.data();
    Item *to = spare.data();
    forEachIndex(items.size(), [&](size_t i) { ++places[digit(from[i])]; });
    if (places[digit(from[0])] == items.size())
      continue;
    std::exclusive_scan(places.begin(), places.end(), places.begin(), size_t{0});
    forEachIndex(items.size(), [&](size_t i) { to[places[digit(from[i])]++] = from[i]; });
    std::swap(items, spare);
  }
}

} // namespace

void sortRows(const int64_t *rows, int64_t count, int64_t columns, int64_t *order) {
  forEachIndex(count, [=](size_t i) { order[i] = i; });
  auto precedesFrom = [=](int64_t column) {
    return [=](int64_t a, int64_t b) {
      return std::lexicographical_compare(rows + a * columns + column, rows + (a + 1) * columns,
                                          rows + b * columns + column, rows + (b + 1) * columns);
    };
  };
  constexpr int64_t fewRows = 48;
  if (count <= fewRows) {
    for (int64_t *next = order; next != order + count; ++next)
      std::rotate(std::upper_bound(order, next, *next, precedesFrom(0)), next, next + 1);
    return;
  }
  auto isSortedFrom = [&](int64_t column) {
    Pacer pacer;
    for (int64_t row = 1; row < count; ++row, pacer.step())
      if (precedesFrom(column)(row, row - 1))
        return false;
    return true;
  };
  // Columns that arrive in order, as the last do in a transpose, need no pass.
  int64_t unsorted = 0;
  while (unsorted < columns && !isSortedFrom(unsorted))
    ++unsorted;
  if (unsorted == 0)
    return;

  std::vector<unsigned> bits(unsorted);
  for (int64_t column = 0; column < unsorted; ++column) {
    uint64_t seen = 0;
    forEachIndex(count, [&](size_t row) { seen |= rows[row * columns + column]; });
    bits[column] = std::bit_width(seen);
  }

  Buffer first = Buffer::allocate(count, sizeof(Item));
  Buffer second = Buffer::allocate(count, sizeof(Item));
  std::span<Item> items = first.asMutable<Item>(), spare = second.asMutable<Item>();
  // A pass writes all over `spare` from its start, and so would fault in every page between checks.
  constexpr size_t itemsPerPage = 4096 / sizeof(Item);
  forEachPiece(count, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; i += itemsPerPage)
      spare[i] = {};
  });
  for (int64_t end = unsorted, begin = end; end > 0; end = begin) {
    unsigned keyBits = 0;
    while (begin > 0 && keyBits + bits[begin - 1] <= 64)
      keyBits += bits[--begin];
    forEachIndex(count, [&, begin, end, columns](size_t i) {
      uint64_t key = 0;
      for (int64_t column = begin; column < end; ++column)
        key = key << bits[column] | rows[order[i] * columns + column];
      items[i] = {key, order[i]};
    });
    sortByKey(items, spare, keyBits);
    forEachIndex(count, [&](size_t i) { order[i] = items[i].row; });
  }
}

} // namespace fillz

void fillz_rt_sort(FillzContext *context, const int64_t *rows, int64_t count, int64_t columns,
                   int64_t *order) {
  fillz::forKernel(context, [&] { fillz::sortRows(rows, count, columns, order); });
}
