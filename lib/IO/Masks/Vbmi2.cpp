// COCO's string, 16 numbers at a time.

#include "Codec/Isa.h"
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

/// The numbers whose 5-bit groups lie at `starts` in `groups`.
FILLZ_TARGET_VBMI2 __m512i gatherNumbers(__m512i groups, __m512i starts, __m512i lengths) {
  __m512i lowestByte = _mm512_set4_epi32(0x0c0c0c0c, 0x08080808, 0x04040404, 0);
  __m512i places =
      _mm512_add_epi8(_mm512_shuffle_epi8(starts, lowestByte), _mm512_set1_epi32(0x03020100));
  __m512i twoGroups = _mm512_set1_epi16(32 << 8 | 1);
  __m512i low = _mm512_maddubs_epi16(_mm512_permutexvar_epi8(places, groups), twoGroups);
  places = _mm512_add_epi8(places, _mm512_set1_epi8(4));
  __m512i high = _mm512_maddubs_epi16(_mm512_permutexvar_epi8(places, groups), twoGroups);
  __m512i bits = _mm512_or_si512(_mm512_madd_epi16(low, _mm512_set1_epi32(1024 << 16 | 1)),
                                 _mm512_slli_epi32(high, 20));
  // Shifting up drops the groups of later numbers, and shifting down extends the sign.
  __m512i spare =
      _mm512_sub_epi32(_mm512_set1_epi32(32), _mm512_mullo_epi16(lengths, _mm512_set1_epi32(5)));
  return _mm512_srav_epi32(_mm512_sllv_epi32(bits, spare), spare);
}

FILLZ_TARGET_VBMI2 size_t decode(std::string_view text, int pixels, int64_t *ends) {
  __m512i one = _mm512_set1_epi32(1), lastCounts = _mm512_setzero_si512(), lastEnd = lastCounts;
  __m512i seenGroups = lastCounts, longest = one, furthest = one, leastCount = one;
  size_t done = 0;
  for (size_t at = 0; at < text.size();) {
    uint64_t present = _bzhi_u64(~0ULL, std::min<size_t>(text.size() - at, 64));
    __m512i groups = _mm512_maskz_sub_epi8(
        present, _mm512_maskz_loadu_epi8(present, text.data() + at), _mm512_set1_epi8('0'));
    seenGroups = _mm512_or_si512(seenGroups, groups);
    uint64_t lastLetters =
        _pdep_u64(0xffff, _mm512_testn_epi8_mask(groups, _mm512_set1_epi8(32)) & present);
    unsigned count = std::popcount(lastLetters);
    at += std::bit_width(lastLetters);
    if (count < lanes && at < text.size())
      return 0;
    auto used = static_cast<__mmask16>((1U << count) - 1);

    __m512i places = _mm512_maskz_compress_epi8(lastLetters, _mm512_loadu_si512(&byteNumbers));
    __m512i stops = _mm512_add_epi32(_mm512_cvtepu8_epi32(_mm512_castsi512_si128(places)), one);
    __m512i starts = movedUp<1>(stops), lengths = _mm512_sub_epi32(stops, starts);
    __m512i numbers =
        gatherNumbers(_mm512_and_si512(groups, _mm512_set1_epi8(31)), starts, lengths);
    // The third count is no difference, and the first may be 0.
    __mmask16 first = done == 0;
    numbers = _mm512_mask_sub_epi32(numbers, first << 2, numbers, movedUp<2>(numbers));

    __m512i counts = _mm512_add_epi32(sumsOfEveryOther(numbers), lastCounts);
    __m512i sums =
        _mm512_add_epi32(sumsOfEveryOther(_mm512_add_epi32(counts, movedUp<1>(counts))), lastEnd);
    lastCounts = _mm512_permutexvar_epi64(_mm512_set1_epi64(7), counts);
    lastEnd = _mm512_permutexvar_epi32(_mm512_set1_epi32(lanes - 1), sums);

    longest = _mm512_mask_max_epu32(longest, used, longest, lengths);
    furthest = _mm512_mask_max_epu32(furthest, used, furthest, sums);
    leastCount = _mm512_mask_min_epi32(leastCount, used & ~first, leastCount, counts);
    _mm512_storeu_si512(ends + done, _mm512_cvtepu32_epi64(_mm512_castsi512_si256(sums)));
    _mm512_storeu_si512(ends + done + 8, _mm512_cvtepu32_epi64(_mm512_extracti64x4_epi64(sums, 1)));
    done += count;
  }
  bool isWrong = _mm512_test_epi8_mask(seenGroups, _mm512_set1_epi8(~63)) ||
                 _mm512_cmpgt_epu32_mask(longest, _mm512_set1_epi32(mostLetters)) ||
                 _mm512_cmpgt_epu32_mask(furthest, _mm512_set1_epi32(pixels)) ||
                 _mm512_cmplt_epi32_mask(leastCount, one);
  return isWrong || done == 0 || ends[done - 1] != pixels ? 0 : done;
}

} // namespace

size_t decodeByVectors(std::string_view text, int64_t pixels, int64_t *ends) {
  bool suits = pixels <= mostPixels && codec::activeIsa() >= codec::Isa::Vbmi2;
  return suits ? decode(text, static_cast<int>(pixels), ends) : 0;
}

} // namespace fillz::io
#else
size_t fillz::io::decodeByVectors(std::string_view, int64_t, int64_t *) { return 0; }
#endif
