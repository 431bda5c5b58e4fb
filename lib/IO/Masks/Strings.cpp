// COCO's counts and their strings. A number is written in groups of 5 bits, the lowest first, as
// letters from '0' on. From the fourth on, a count is stored as its difference from the one two
// places before.

#include "Edges.h"

namespace fillz::io {
namespace {

constexpr int groupBits = 5, signBit = 16, moreBit = 32, mostGroups = 12;

/// Checks counts as they come, and turns them into edges.
class CountReader {
public:
  CountReader(MaskList &list, MaskList::Writer writer, int64_t pixels, bool mayBePolygon)
      : list(list), writer(writer), pixels(pixels), mayBePolygon(mayBePolygon) {}

  void add(int64_t count) {
    if (count < 0)
      list.refuse("a count is negative");
    if (count > pixels - start)
      refuseSum(list, "the counts exceed", pixels, mayBePolygon);
    if (count > 0)
      writer.set(start, value);
    start += count;
    value = !value;
    pacer.step();
  }

  void finish() {
    if (start != pixels)
      refuseSum(list, "the counts cover only " + std::to_string(start) + " of", pixels,
                mayBePolygon);
    writer.finish();
  }

private:
  [[noreturn]] static void refuseSum(const MaskList &list, const std::string &cause, int64_t pixels,
                                     bool mayBePolygon) {
    list.refuse(cause + " its " + std::to_string(pixels) + " pixels" +
                (mayBePolygon ? "; the corners of a polygon are not counts" : ""));
  }

  MaskList &list;
  MaskList::Writer writer;
  int64_t pixels, start = 0;
  bool mayBePolygon, value = false;
  Pacer pacer;
};

char *writeNumber(char *next, int64_t number) {
  // Nearly all numbers take one letter or two, and a branch could not foresee which.
  if (number >= -signBit * moreBit && number < signBit * moreBit) {
    bool more = static_cast<uint64_t>(number + signBit) >= moreBit;
    next[0] = static_cast<char>('0' + (number & (moreBit - 1)) + more * moreBit);
    next[1] = static_cast<char>('0' + (number >> groupBits & (moreBit - 1)));
    return next + 1 + more;
  }
  for (bool more = true; more;) {
    int group = number & (moreBit - 1);
    number >>= groupBits;
    more = number != (group & signBit ? -1 : 0);
    *next++ = static_cast<char>('0' + group + (more ? moreBit : 0));
  }
  return next;
}

} // namespace

void MaskList::addCounts(std::span<const int64_t> counts, MaskSize size) {
  Writer writer(*this, size);
  writer.reserve(counts.size());
  CountReader reader(*this, writer, size.pixels(), counts.size() >= 6 && counts.size() % 2 == 0);
  for (int64_t count : counts)
    reader.add(count);
  reader.finish();
}

void MaskList::addString(std::string_view text, MaskSize size) {
  Writer writer(*this, size);
  if (size_t counts =
          decodeByVectors(text, size.pixels(), writer.reserve(text.size() + decodingSlack))) {
    writer.advance(counts - counts % 2);
    return writer.finish();
  }
  CountReader reader(*this, writer, size.pixels(), /*mayBePolygon=*/false);
  int64_t last = 0, beforeLast = 0;
  for (size_t at = 0, index = 0; at < text.size(); ++index) {
    int64_t number = 0;
    int shift = 0, group = moreBit;
    for (; group & moreBit; shift += groupBits) {
      if (at == text.size())
        refuse("the counts end in the middle of a number");
      group = text[at++] - '0';
      if (group < 0 || group >= 2 * moreBit)
        refuse("the counts hold a character outside '0' to 'o'");
      if (shift == mostGroups * groupBits)
        refuse("a count is too large");
      number |= int64_t(group & (moreBit - 1)) << shift;
    }
    number += (index > 2 ? beforeLast : 0) - (int64_t(group & signBit) << (shift - groupBits + 1));
    reader.add(number);
    beforeLast = std::exchange(last, number);
  }
  reader.finish();
}

std::string MaskList::toString(size_t mask) const {
  Edges own = edges(mask);
  int64_t pixels = size(mask).pixels();
  size_t counts = own.size() + (own.empty() || own.back() < pixels);
  auto start = [=](size_t k) { return k == 0 ? 0 : k <= own.size() ? own[k - 1] : pixels; };
  auto count = [=](size_t k) { return start(k + 1) - start(k); };
  std::string text;
  constexpr size_t piece = 1024, undifferenced = 3;
  auto writePiece = [=, &text](size_t begin, size_t end) {
    std::array<char, piece * mostGroups + 64> letters;
    char *next = letters.data();
    size_t k = begin;
    for (; k < std::min(end, undifferenced); ++k)
      next = writeNumber(next, count(k));
    const int64_t *at = own.data();
    size_t inner = std::min(end, own.size());
    if (k < inner)
      k += encodeByVectors(own.subspan(k, inner - k), next);
    for (; k < inner; ++k)
      next = writeNumber(next, at[k] - at[k - 1] - at[k - 2] + at[k - 3]);
    if (k < end)
      next = writeNumber(next, count(k) - count(k - 2));
    text.append(letters.data(), next - letters.data());
  };
  forEachPiece(counts, writePiece, piece);
  return text;
}

} // namespace fillz::io
