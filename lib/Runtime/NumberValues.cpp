// Numbers the distinct values of a tensor through a hash table with linear probing.

#include "Fillz/Runtime/Tensor.h"
#include "Fillz/Support/Error.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"

#include <bit>
#include <vector>

namespace fillz {
namespace {

template <typename Bits>
class Numbering {
public:
  Numbering() { rehash(fewestSlots); }

  Buffer numbersOf(const Buffer &values) {
    std::span<const Bits> from = values.as<Bits>();
    Buffer numbers = Buffer::allocate(from.size(), sizeof(int32_t));
    int32_t *to = numbers.asMutable<int32_t>().data();
    forEachPiece(from.size(), [&](size_t begin, size_t end) {
      for (size_t k = begin; k < end; ++k) {
        const Slot &slot = slotOf(from[k]);
        to[k] = slot.number >= 0 ? slot.number : add(from[k]);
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
    uint64_t mixed = value * multiplier;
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
    size_t slotsPerValue = slots.size() * sizeof(Slot) < (1 << 18) ? 16 : 2;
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

NumberedValues numberValues(const Tensor &tensor) {
  ElementType type = tensor.elementType();
  if (byteSize(type) > sizeof(uint64_t))
    throw Error(ErrorKind::Type,
                "values of " + std::string(typeName(type)) + " are too wide to hash");
  return withWidth(byteSize(type), [&]<typename Bits>(Bits) -> NumberedValues {
    Numbering<Bits> numbering;
    Buffer values = numbering.numbersOf(tensor.values()), fill = numbering.numbersOf(tensor.fill());
    auto count = static_cast<int64_t>(numbering.distinct.size());
    return {Tensor::dense(type, {&count, 1},
                          Buffer::copy(numbering.distinct.data(), count * sizeof(Bits))),
            tensor.withValues(ElementType::Int32, std::move(values), std::move(fill))};
  });
}

} // namespace fillz
