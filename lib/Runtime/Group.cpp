// Numbers the distinct values of a tensor through a hash table with linear probing.

#include "Call.h"
#include "Fillz/Support/Error.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"
#include "Storage.h"

#include <bit>
#include <cstring>
#include <vector>

namespace fillz {
namespace {

template <typename Bits>
class Numbering {
public:
  Numbering() { rehash(fewestSlots); }

  Buffer numbersOf(const Buffer &values) {
    size_t count = values.size() / sizeof(Bits);
    const std::byte *from = values.data();
    Buffer numbers = Buffer::allocate(count, sizeof(int32_t));
    int32_t *to = numbers.asMutable<int32_t>().data();
    forEachPiece(count, [&](size_t begin, size_t end) {
      for (size_t k = begin; k < end; ++k) {
        Bits value = 0;
        std::memcpy(&value, from + k * sizeof(Bits), sizeof(Bits));
        const Slot &slot = slotOf(value);
        to[k] = slot.number >= 0 ? slot.number : add(value);
      }
    });
    return numbers;
  }

  std::vector<Bits> distinct;

private:
  struct Slot {
    Bits value = 0;
    int32_t number = -1;
  };
  static constexpr size_t fewestSlots = 256;

  Slot &slotOf(Bits value) {
    uint64_t mixed = static_cast<uint64_t>(value) * multiplier;
    if constexpr (sizeof(Bits) > sizeof(uint64_t))
      mixed = (std::rotl(mixed, 32) + static_cast<uint64_t>(value >> 64)) * multiplier;
    size_t place = (mixed ^ mixed >> 32) * multiplier >> shift;
    while (slots[place].value != value && slots[place].number >= 0)
      place = (place + 1) & (slots.size() - 1);
    return slots[place];
  }

  [[gnu::noinline]] int32_t add(Bits value) {
    if (distinct.size() == INT32_MAX)
      throw Error(ErrorKind::Overflow, "there are over 2^31 distinct values");
    auto number = static_cast<int32_t>(distinct.size());
    slotOf(value) = {value, number};
    distinct.push_back(value);
    // A second probe is a mispredicted branch, so a table that fits the cache stays nearly empty.
    size_t slotsPerValue = slots.size() * sizeof(Slot) < (1 << 21) ? 16 : 2;
    if (distinct.size() * slotsPerValue > slots.size())
      rehash(2 * slots.size());
    return number;
  }

  void rehash(size_t count) {
    slots.assign(count, {});
    shift = 64 - std::countr_zero(count);
    Pacer pacer;
    for (size_t k = 0; k < distinct.size(); ++k, pacer.step())
      slotOf(distinct[k]) = {distinct[k], static_cast<int32_t>(k)};
  }

  static constexpr uint64_t multiplier = 0x9e3779b97f4a7c15;
  std::vector<Slot> slots;
  unsigned shift = 0;
};

} // namespace

} // namespace fillz

void fillz_rt_group(FillzContext *context, FillzTensor *source, const char *layout,
                    FillzTensor *distinct, FillzTensor *groups) {
  using namespace fillz;
  forKernel(context, [&] {
    size_t valueBytes = 0;
    Format format = Format::fromLayout(layout, valueBytes);
    auto group = [&]<typename Bits>(Bits) {
      Numbering<Bits> numbering;
      for (unsigned buffer = format.valuesIndex(); buffer < format.bufferCount(); ++buffer)
        groups->buffers()[buffer] = numbering.numbersOf(source->buffers()[buffer]);
      distinct->shape()[0] = static_cast<int64_t>(numbering.distinct.size());
      distinct->buffers()[0] =
          Buffer::copy(numbering.distinct.data(), numbering.distinct.size() * valueBytes);
    };
    valueBytes == sizeof(__uint128_t) ? group(__uint128_t()) : withWidth(valueBytes, group);
  });
}
