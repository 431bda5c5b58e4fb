// COCO's string, 16 numbers at a time.

#include "Edges.h"

#ifdef __x86_64__
#include <bit>
#include <numeric>

#include <immintrin.h>

namespace fillz::io {
namespace {

constexpr unsigned lanes = 16;
/// A number of so many letters, added to a count of so many pixels, still fits a lane.
constexpr int mostLetters = 6, mostPixels = 1 << 30;

constexpr auto byteNumbers = [] {
  std::array<uint8_t, 64> numbers{};
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}();

template <int Count>
FILLZ_TARGET_VBMI2 __m512i movedUp(__m512i values) {
  return _mm512_alignr_epi32(values, _mm512_setzero_si512(), lanes - Count);
}

/// Each lane plus those that lie an even number of lanes before it.
FILLZ_TARGET_VBMI2 __m512i sumsOfEveryOther(__m512i values) {
  values = _mm512_add_epi32(values, movedUp<2>(values));
  values = _mm512_add_epi32(values, movedUp<4>(values));
  return _mm512_add_epi32(values, movedUp<8>(values));
}

/// The numbers whose 5-bit groups lie in `groups`. Every byte of a lane of `starts` has the place
/// of the first, and `spans` says how many more there are.
FILLZ_TARGET_VBMI2 __m512i gatherNumbers(__m512i groups, __m512i starts, __m512i spans) {
  __m512i places = _mm512_add_epi8(starts, _mm512_set1_epi32(0x03020100));
  __m512i twoGroups = _mm512_set1_epi16(32 << 8 | 1);
  __m512i low = _mm512_maddubs_epi16(_mm512_permutexvar_epi8(places, groups), twoGroups);
  places = _mm512_add_epi8(places, _mm512_set1_epi8(4));
  __m512i high = _mm512_maddubs_epi16(_mm512_permutexvar_epi8(places, groups), twoGroups);
  __m512i bits = _mm512_or_si512(_mm512_madd_epi16(low, _mm512_set1_epi32(1024 << 16 | 1)),
                                 _mm512_slli_epi32(high, 20));
  // Shifting up drops the groups of later numbers, and shifting down extends the sign.
  __m512i spare =
      _mm512_sub_epi32(_mm512_set1_epi32(32 - 5), _mm512_mullo_epi16(spans, _mm512_set1_epi32(5)));
  return _mm512_srav_epi32(_mm512_sllv_epi32(bits, spare), spare);
}

/// Writes the numbers of the text, and returns how many there are; 0 if one is wrong or too long.
FILLZ_TARGET_VBMI2 size_t splitNumbers(std::string_view text, int32_t *numbers) {
  __m512i seenGroups = _mm512_setzero_si512(), allPlaces = _mm512_loadu_si512(&byteNumbers);
  uint64_t tooLong = 0;
  size_t done = 0;
  for (size_t at = 0; at < text.size();) {
    uint64_t present = _bzhi_u64(~0ULL, std::min<size_t>(text.size() - at, 64));
    __m512i letters = text.size() - at >= 64 ? _mm512_loadu_si512(text.data() + at)
                                             : _mm512_maskz_loadu_epi8(present, text.data() + at);
    __m512i groups = _mm512_sub_epi8(letters, _mm512_set1_epi8('0'));
    seenGroups = _mm512_or_si512(seenGroups, _mm512_maskz_mov_epi8(present, groups));
    uint64_t lastLetters = _mm512_testn_epi8_mask(groups, _mm512_set1_epi8(32)) & present;
    // Three vectors of numbers about fill the letters, and a fixed count needs no branch.
    lastLetters = _pdep_u64((1ULL << 3 * lanes) - 1, lastLetters);
    if (lastLetters == 0)
      return 0;
    at += std::bit_width(lastLetters);
    uint64_t goesOn = _bzhi_u64(~lastLetters, std::bit_width(lastLetters));
    goesOn &= goesOn >> 1 & goesOn >> 2;
    tooLong |= goesOn & goesOn >> mostLetters / 2;

    __m512i starts = _mm512_maskz_compress_epi8(lastLetters << 1 | 1, allPlaces);
    __m512i spans = _mm512_sub_epi8(_mm512_maskz_compress_epi8(lastLetters, allPlaces), starts);
    groups = _mm512_and_si512(groups, _mm512_set1_epi8(31));
    // Each byte holds the number of its lane.
    __m512i own = _mm512_and_si512(_mm512_srli_epi32(allPlaces, 2), _mm512_set1_epi8(lanes - 1));
    for (size_t part = 0; part < 3; ++part, own = _mm512_add_epi8(own, _mm512_set1_epi8(lanes)))
      _mm512_storeu_si512(
          numbers + done + part * lanes,
          gatherNumbers(groups, _mm512_permutexvar_epi8(own, starts),
                        _mm512_maskz_permutexvar_epi8(0x1111111111111111, own, spans)));
    done += std::popcount(lastLetters);
  }
  return tooLong || _mm512_test_epi8_mask(seenGroups, _mm512_set1_epi8(~63)) ? 0 : done;
}

/// Sums the differences to counts, and those to their ends. Returns whether all counts but the
/// first are positive, and they add up to `pixels`.
FILLZ_TARGET_VBMI2 bool sumCounts(const int32_t *numbers, size_t count, int pixels, int64_t *ends) {
  __m512i one = _mm512_set1_epi32(1), lastCounts = _mm512_setzero_si512(), lastEnd = lastCounts;
  __m512i furthest = lastEnd, leastCount = one;
  for (size_t done = 0; done < count; done += lanes) {
    __mmask16 used = _bzhi_u32(0xffff, std::min<size_t>(count - done, lanes)), first = done == 0;
    __m512i steps = _mm512_loadu_si512(numbers + done);
    // The third count is no difference.
    if (first)
      steps = _mm512_mask_sub_epi32(steps, 1 << 2, steps, movedUp<2>(steps));
    __m512i counts = _mm512_add_epi32(sumsOfEveryOther(steps), lastCounts);
    __m512i sums =
        _mm512_add_epi32(sumsOfEveryOther(_mm512_add_epi32(counts, movedUp<1>(counts))), lastEnd);
    lastCounts = _mm512_permutexvar_epi64(_mm512_set1_epi64(7), counts);
    lastEnd = _mm512_permutexvar_epi32(_mm512_set1_epi32(lanes - 1), sums);

    furthest = _mm512_mask_max_epu32(furthest, used, furthest, sums);
    leastCount = _mm512_mask_min_epi32(leastCount, used & ~first, leastCount, counts);
    _mm512_storeu_si512(ends + done, _mm512_cvtepu32_epi64(_mm512_castsi512_si256(sums)));
    _mm512_storeu_si512(ends + done + 8, _mm512_cvtepu32_epi64(_mm512_extracti64x4_epi64(sums, 1)));
  }
  return !_mm512_cmpgt_epu32_mask(furthest, _mm512_set1_epi32(pixels)) &&
         !_mm512_cmplt_epi32_mask(leastCount, one) && ends[count - 1] == pixels;
}

/// The 32 low bits of 16 edges.
FILLZ_TARGET_VBMI2 __m512i loadEdges(const int64_t *edges, __mmask16 used) {
  __m512i evenLanes = _mm512_set_epi32(30, 28, 26, 24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2, 0);
  return _mm512_permutex2var_epi32(_mm512_maskz_loadu_epi64(used, edges), evenLanes,
                                   _mm512_maskz_loadu_epi64(used >> 8, edges + 8));
}

FILLZ_TARGET_VBMI2 size_t encode(MaskList::Edges edges, char *&letters) {
  char *next = letters;
  __m512i before = movedUp<lanes - 3>(loadEdges(edges.data() - 3, 0b111));
  size_t done = 0;
  while (done < edges.size()) {
    size_t count = std::min<size_t>(edges.size() - done, lanes);
    __mmask16 used = _bzhi_u32(0xffff, count);
    __m512i own = loadEdges(edges.data() + done, used);
    __m512i numbers =
        _mm512_sub_epi32(_mm512_add_epi32(own, _mm512_alignr_epi32(own, before, lanes - 3)),
                         _mm512_add_epi32(_mm512_alignr_epi32(own, before, lanes - 1),
                                          _mm512_alignr_epi32(own, before, lanes - 2)));
    before = own;
    __m512i magnitudes = _mm512_maskz_xor_epi32(used, numbers, _mm512_srai_epi32(numbers, 31));
    if (_mm512_cmpge_epu32_mask(magnitudes, _mm512_set1_epi32(1 << 19)))
      break;
    // Byte k of a lane is group k. Another follows it if bits from 5k + 4 on differ from the sign.
    __m512i groups = _mm512_multishift_epi64_epi8(_mm512_set1_epi64(0x2f2a25200f0a0500), numbers);
    __m512i rests = _mm512_multishift_epi64_epi8(_mm512_set1_epi64(0x332e2924130e0904), magnitudes);
    uint64_t more = _mm512_test_epi8_mask(rests, _mm512_set1_epi32(0x001f1f1f));
    more |= more >> 1 & 0x3333333333333333;
    more |= more >> 2 & 0x1111111111111111;
    groups = _mm512_and_si512(groups, _mm512_set1_epi8(31));
    groups = _mm512_add_epi8(
        groups, _mm512_mask_mov_epi8(_mm512_set1_epi8('0'), more, _mm512_set1_epi8('0' + 32)));
    uint64_t kept = _bzhi_u64(more << 1 | 0x1111111111111111, 4 * count);
    _mm512_storeu_si512(next, _mm512_maskz_compress_epi8(kept, groups));
    next += std::popcount(kept);
    done += count;
  }
  letters = next;
  return done;
}

} // namespace

size_t encodeByVectors(MaskList::Edges edges, char *&letters) {
  bool suits =
      !edges.empty() && edges.back() <= mostPixels && codec::activeIsa() >= codec::Isa::Vbmi2;
  return suits ? encode(edges, letters) : 0;
}

size_t decodeByVectors(std::string_view text, int64_t pixels, int64_t *ends) {
  if (pixels > mostPixels || codec::activeIsa() < codec::Isa::Vbmi2)
    return 0;
  // The numbers wait in the second half of the room, which the ends reach only after reading them.
  int32_t *numbers = reinterpret_cast<int32_t *>(ends) + text.size() + decodingSlack;
  size_t count = splitNumbers(text, numbers);
  return count > 0 && sumCounts(numbers, count, static_cast<int>(pixels), ends) ? count : 0;
}

} // namespace fillz::io
#else
size_t fillz::io::decodeByVectors(std::string_view, int64_t, int64_t *) { return 0; }
size_t fillz::io::encodeByVectors(MaskList::Edges, char *&) { return 0; }
#endif
