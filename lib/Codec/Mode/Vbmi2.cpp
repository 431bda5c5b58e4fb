// The steps of the mode codec for AVX-512 with byte permutes and compaction. Codings are chosen
// for 16 blocks at once, by trees that pack more blocks into a vector as their data shrinks.

#ifdef __x86_64__

#include "Codecs.h"
#include "Isa.h"
#include "Mode.h"

#include <immintrin.h>

#include <array>

namespace fillz::codec::mode {
namespace {

FILLZ_TARGET_VBMI2 __m512i voteOfThree(__m512i first, __m512i second, __m512i third) {
  __m512i differs = second ^ third;
  __m512i low = (differs | _mm512_srli_epi16(differs, 1)) & _mm512_set1_epi8(0x55);
  __m512i keepFirst = low | _mm512_add_epi8(low, low);
  return (first & keepFirst) | (second & ~keepFirst);
}

/// The indices that pick one member of each triple from two lists of `Count` voters, where the
/// second list begins at index `Second`.
template <size_t Count, size_t Second>
FILLZ_TARGET_VBMI2 __m512i memberOfTriples(size_t member) {
  static constexpr auto indices = [] {
    std::array<uint8_t, 64> firsts{};
    for (size_t i = 0; i < 2 * Count; i += 3)
      firsts[i / 3] = i < Count ? i : i - Count + Second;
    return firsts;
  }();
  return _mm512_add_epi8(_mm512_loadu_si512(indices.data()), _mm512_set1_epi8(member));
}

/// The `Winners` that `Blocks` blocks still have in the vote, block after block.
template <size_t Blocks, size_t Winners>
[[gnu::always_inline]] FILLZ_TARGET_VBMI2 inline __m512i voteTree(const uint8_t *blocks) {
  __m512i members[3];
  if constexpr (Blocks == 2) {
    for (size_t member = 0; member < 3; ++member) {
      __m512i indices = memberOfTriples<81, 0>(member);
      auto pick = [&](const uint8_t *block) FILLZ_TARGET_VBMI2 {
        return _mm512_permutex2var_epi8(_mm512_loadu_si512(block), indices,
                                        _mm512_loadu_si512(block + 64));
      };
      members[member] = _mm512_mask_blend_epi8(~0ULL << 27, pick(blocks), pick(blocks + blockSize));
    }
  } else {
    constexpr size_t voters = Winners * 3 / 2;
    __m512i left = voteTree<Blocks / 2, voters>(blocks);
    __m512i right = voteTree<Blocks / 2, voters>(blocks + Blocks / 2 * blockSize);
    for (size_t member = 0; member < 3; ++member)
      members[member] = _mm512_permutex2var_epi8(left, memberOfTriples<voters, 64>(member), right);
  }
  return voteOfThree(members[0], members[1], members[2]);
}

/// Partial ranges in 32-bit lanes, block after block. All four extremes are held as unsigned
/// minima: `rangeBias` complements the maxima and shifts the signed ones.
template <size_t Blocks>
[[gnu::always_inline]] FILLZ_TARGET_VBMI2 inline __m512i rangeTree(const uint8_t *blocks) {
  if constexpr (Blocks == 1) {
    auto fold = [](__m512i a, __m512i b) FILLZ_TARGET_VBMI2 {
      return _mm512_min_epu8(_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b));
    };
    __m512i a = _mm512_loadu_si512(blocks);
    __m512i b = _mm512_loadu_si512(blocks + 64);
    return fold(fold(_mm512_min_epu8(a, b), _mm512_min_epi8(a, b) ^ _mm512_set1_epi8(-128)),
                fold(~_mm512_max_epu8(a, b), _mm512_max_epi8(a, b) ^ _mm512_set1_epi8(127)));
  } else {
    __m512i left = rangeTree<Blocks / 2>(blocks);
    __m512i right = rangeTree<Blocks / 2>(blocks + Blocks / 2 * blockSize);
    __m512i even = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
    return _mm512_min_epu8(_mm512_permutex2var_epi32(left, even, right),
                           _mm512_permutex2var_epi32(left, even | _mm512_set1_epi32(1), right));
  }
}

struct Vbmi2Steps {
  FILLZ_TARGET_VBMI2 static void choose(const uint8_t *blocks, size_t count, Header *headers) {
    if (count == groupSize)
      return chooseForGroup(blocks, headers);
    uint8_t padded[groupSize * blockSize] = {};
    std::memcpy(padded, blocks, count * blockSize);
    chooseForGroup(padded, headers);
  }

  FILLZ_TARGET_VBMI2 static void chooseForGroup(const uint8_t *blocks, Header *headers) {
    // `packingFor`, with a 32-bit lane for each block.
    using Lanes = uint32_t __attribute__((vector_size(64)));
    auto planesFor = [](Lanes span) FILLZ_TARGET_VBMI2 {
      return 32 - Lanes(_mm512_lzcnt_epi32(__m512i(span & 0xFF)));
    };
    __m128i modes = _mm512_castsi512_si128(voteTree<groupSize, groupSize>(blocks));
    Lanes ranges = Lanes(rangeTree<groupSize>(blocks)) ^ rangeBias;
    Lanes planes = planesFor((ranges >> 8) - ranges);
    Lanes signedPlanes = planesFor((ranges >> 24) - (ranges >> 16));
    Lanes packed = signedPlanes < planes ? signedPlanes | (ranges >> 8 & 0xFF00)
                                         : planes | (ranges << 8 & 0xFF00);
    _mm256_storeu_si256(reinterpret_cast<__m256i *>(headers),
                        _mm512_cvtepi32_epi16(__m512i(packed)));

    auto modeOf = std::bit_cast<std::array<uint8_t, groupSize>>(modes);
    for (size_t i = 0; i < groupSize; ++i, blocks += blockSize) {
      unsigned others = 0;
      for (size_t half = 0; half < blockSize; half += 64)
        others += std::popcount(_mm512_cmpneq_epi8_mask(_mm512_loadu_si512(blocks + half),
                                                        _mm512_set1_epi8(modeOf[i])));
      headers[i] = smallerOf(headers[i], modeOf[i], others);
    }
  }

  FILLZ_TARGET_VBMI2 static uint8_t *compact(const uint8_t *block, uint8_t mode, uint8_t *map) {
    uint8_t *others = map + mapSize;
    for (size_t i = 0; i < blockSize; i += 64) {
      __m512i bytes = _mm512_loadu_si512(block + i);
      uint64_t kept = _mm512_cmpneq_epi8_mask(bytes, _mm512_set1_epi8(mode));
      store(map + i / 8, ~kept);
      _mm512_storeu_si512(others, _mm512_mask_compress_epi8(bytes, kept, bytes));
      others += std::popcount(kept);
    }
    return others;
  }

  FILLZ_TARGET_VBMI2 static void expand(const uint8_t *map, uint8_t mode, uint8_t *block) {
    const uint8_t *others = map + mapSize;
    for (size_t i = 0; i < blockSize; i += 64) {
      uint64_t kept = ~load<uint64_t>(map + i / 8);
      _mm512_storeu_si512(block + i, _mm512_mask_expand_epi8(_mm512_set1_epi8(mode), kept,
                                                             _mm512_loadu_si512(others)));
      others += std::popcount(kept);
    }
  }

  FILLZ_TARGET_VBMI2 static void pack(const uint8_t *block, uint8_t offset, unsigned planes,
                                      uint8_t *out) {
    for (size_t i = 0; i < blockSize; i += 64) {
      __m512i values = _mm512_sub_epi8(_mm512_loadu_si512(block + i), _mm512_set1_epi8(offset));
      for (int plane = 0; plane < plainTag - 1; ++plane)
        store(out + plane * mapSize + i / 8,
              _mm512_test_epi8_mask(values, _mm512_set1_epi8(1 << plane)));
    }
  }

  FILLZ_TARGET_VBMI2 static void unpack(const uint8_t *in, uint8_t offset, unsigned planes,
                                        uint8_t *block) {
    for (size_t i = 0; i < blockSize; i += 64) {
      __m512i values = _mm512_setzero_si512();
      for (int plane = 0; plane < plainTag - 1; ++plane)
        values = _mm512_mask_add_epi8(values, load<uint64_t>(in + plane * mapSize + i / 8), values,
                                      _mm512_set1_epi8(1 << plane));
      values &= _mm512_set1_epi8((1 << planes) - 1);
      _mm512_storeu_si512(block + i, _mm512_add_epi8(values, _mm512_set1_epi8(offset)));
    }
  }
};

FILLZ_TARGET_VBMI2 uint8_t *encodeVbmi2(const uint8_t *blocks, size_t count, uint8_t *out) {
  return encodeBlocks<Vbmi2Steps>(blocks, count, out);
}
FILLZ_TARGET_VBMI2 size_t decodeVbmi2(const uint8_t *&in, const uint8_t *stop, size_t count,
                                      uint8_t *out) {
  return decodeBlocks<Vbmi2Steps>(in, stop, count, out);
}

} // namespace

const Kernels vbmi2Kernels = {encodeVbmi2, decodeVbmi2};

} // namespace fillz::codec::mode

#endif // __x86_64__
