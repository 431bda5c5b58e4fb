// The steps of the mode codec for AVX2.

#ifdef __x86_64__

#include "Codecs.h"
#include "Isa.h"
#include "Mode.h"

#include <immintrin.h>

#include <array>

namespace fillz::codec::mode {
namespace {

FILLZ_TARGET_AVX2 __m256i load32(const uint8_t *from) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i *>(from));
}

FILLZ_TARGET_AVX2 __m256i voteOfThree(__m256i first, __m256i second, __m256i third) {
  __m256i differs = second ^ third;
  __m256i low = (differs | _mm256_srli_epi16(differs, 1)) & _mm256_set1_epi8(0x55);
  __m256i keepFirst = low | _mm256_add_epi8(low, low);
  return (first & keepFirst) | (second & ~keepFirst);
}

/// Lane i of the result is lane (i + Count) % 32.
template <int Count>
FILLZ_TARGET_AVX2 __m256i rotateLanes(__m256i lanes) {
  __m256i swapped = _mm256_permute2x128_si256(lanes, lanes, 1);
  if constexpr (Count % 32 < 16)
    return _mm256_alignr_epi8(swapped, lanes, Count % 16);
  else
    return _mm256_alignr_epi8(lanes, swapped, Count % 16);
}

template <int Stride>
FILLZ_TARGET_AVX2 __m256i voteAcross(__m256i lanes) {
  return voteOfThree(lanes, rotateLanes<Stride>(lanes), rotateLanes<2 * Stride>(lanes));
}

/// Puts byte 3i in lane 3i % 32. No two collide, as 3 and 32 are coprime.
FILLZ_TARGET_AVX2 __m256i everyThird(const uint8_t *bytes) {
  static constexpr auto thirds = [] {
    std::array<uint8_t, 96> mask{};
    for (size_t i = 0; i < mask.size(); i += 3)
      mask[i] = 0xFF;
    return mask;
  }();
  return (load32(bytes) & load32(&thirds[0])) | (load32(bytes + 32) & load32(&thirds[32])) |
         (load32(bytes + 64) & load32(&thirds[64]));
}

/// Reduces four vectors of extremes at once, as minima: a maximum is the minimum of complements.
FILLZ_TARGET_AVX2 Range reduceRange(__m256i low, __m256i high, __m256i signedLow,
                                    __m256i signedHigh) {
  auto fold = [](__m256i a, __m256i b) FILLZ_TARGET_AVX2 {
    return _mm256_min_epu8(_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b));
  };
  __m256i all = fold(fold(low, signedLow ^ _mm256_set1_epi8(-128)),
                     fold(~high, signedHigh ^ _mm256_set1_epi8(127)));
  __m128i half = _mm_min_epu8(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1));
  half = _mm_min_epu8(half, _mm_srli_si128(half, 8));
  half = _mm_min_epu8(half, _mm_srli_si128(half, 4));
  return std::bit_cast<Range>(_mm_cvtsi128_si32(half) ^ rangeBias);
}

/// For each byte of a significance map, the shuffle that drops the modes among eight bytes, and the
/// one that spreads the others out again and leaves zeros between.
constexpr auto shuffles = [] {
  struct {
    uint8_t compact[256][8], expand[256][8];
  } tables{};
  for (unsigned map = 0; map < 256; ++map)
    for (uint8_t i = 0, kept = 0; i < 8; ++i) {
      bool isMode = map >> i & 1;
      tables.expand[map][i] = isMode ? 0x80 : kept;
      if (!isMode)
        tables.compact[map][kept++] = i;
    }
  return tables;
}();

struct Avx2Steps {
  FILLZ_TARGET_AVX2 static void choose(const uint8_t *blocks, size_t count, Header *headers) {
    chooseEach<Avx2Steps>(blocks, count, headers);
  }

  FILLZ_TARGET_AVX2 static uint8_t vote(const uint8_t *block) {
    __m256i lanes = voteOfThree(everyThird(block), everyThird(block + 1), everyThird(block + 2));
    return _mm256_cvtsi256_si32(voteAcross<27>(voteAcross<9>(voteAcross<3>(lanes))));
  }

  FILLZ_TARGET_AVX2 static Range range(const uint8_t *block) {
    __m256i low = load32(block), high = low, signedLow = low, signedHigh = low;
    for (size_t i = 32; i < blockSize; i += 32) {
      __m256i bytes = load32(block + i);
      low = _mm256_min_epu8(low, bytes);
      high = _mm256_max_epu8(high, bytes);
      signedLow = _mm256_min_epi8(signedLow, bytes);
      signedHigh = _mm256_max_epi8(signedHigh, bytes);
    }
    return reduceRange(low, high, signedLow, signedHigh);
  }

  FILLZ_TARGET_AVX2 static uint32_t modeBits(const uint8_t *bytes, uint8_t mode) {
    return _mm256_movemask_epi8(_mm256_cmpeq_epi8(load32(bytes), _mm256_set1_epi8(mode)));
  }

  FILLZ_TARGET_AVX2 static unsigned countOthers(const uint8_t *block, uint8_t mode) {
    unsigned others = blockSize;
    for (size_t i = 0; i < blockSize; i += 32)
      others -= std::popcount(modeBits(block + i, mode));
    return others;
  }

  FILLZ_TARGET_AVX2 static uint8_t *compact(const uint8_t *block, uint8_t mode, uint8_t *map) {
    uint8_t *others = map + mapSize;
    for (size_t i = 0; i < blockSize; i += 32) {
      uint32_t bits = modeBits(block + i, mode);
      store(map + i / 8, bits);
      for (size_t j = i; j < i + 32; j += 8, bits >>= 8) {
        __m128i shuffle = _mm_loadu_si64(shuffles.compact[bits & 0xFF]);
        _mm_storeu_si64(others, _mm_shuffle_epi8(_mm_loadu_si64(block + j), shuffle));
        others += std::popcount(~bits & 0xFF);
      }
    }
    return others;
  }

  FILLZ_TARGET_AVX2 static void expand(const uint8_t *map, uint8_t mode, uint8_t *block) {
    const uint8_t *others = map + mapSize;
    __m128i modes = _mm_set1_epi8(mode);
    for (size_t i = 0; i < mapSize; ++i) {
      unsigned bits = map[i];
      __m128i shuffle = _mm_loadu_si64(shuffles.expand[bits]);
      __m128i spread = _mm_shuffle_epi8(_mm_loadu_si64(others) ^ modes, shuffle);
      _mm_storeu_si64(block + 8 * i, spread ^ modes);
      others += std::popcount(bits ^ 0xFF);
    }
  }

  FILLZ_TARGET_AVX2 static void pack(const uint8_t *block, uint8_t offset, unsigned planes,
                                     uint8_t *out) {
    // Writing all seven planes costs less than a branch on their number.
    for (size_t i = 0; i < blockSize; i += 32) {
      __m256i values = _mm256_sub_epi8(load32(block + i), _mm256_set1_epi8(offset));
      for (int plane = 0; plane < plainTag - 1; ++plane)
        store(out + plane * mapSize + i / 8,
              _mm256_movemask_epi8(_mm256_slli_epi16(values, 7 - plane)));
    }
  }

  FILLZ_TARGET_AVX2 static void unpack(const uint8_t *in, uint8_t offset, unsigned planes,
                                       uint8_t *block) {
    constexpr int64_t ones = 0x0101010101010101;
    __m256i byteOfLane = _mm256_setr_epi64x(0, ones, 2 * ones, 3 * ones);
    __m256i bitOfLane = _mm256_set1_epi64x(static_cast<int64_t>(0x8040201008040201));
    __m256i values[4] = {};
    for (unsigned plane = planes; plane-- > 0;)
      for (size_t i = 0; i < 4; ++i) {
        __m256i bits = _mm256_set1_epi32(load<int32_t>(in + plane * mapSize + 4 * i));
        bits = _mm256_cmpeq_epi8(_mm256_shuffle_epi8(bits, byteOfLane) & bitOfLane, bitOfLane);
        values[i] = _mm256_sub_epi8(_mm256_add_epi8(values[i], values[i]), bits);
      }
    for (size_t i = 0; i < 4; ++i)
      _mm256_storeu_si256(reinterpret_cast<__m256i *>(block + 32 * i),
                          _mm256_add_epi8(values[i], _mm256_set1_epi8(offset)));
  }
};

FILLZ_TARGET_AVX2 uint8_t *encodeAvx2(const uint8_t *blocks, size_t count, uint8_t *out) {
  return encodeBlocks<Avx2Steps>(blocks, count, out);
}
FILLZ_TARGET_AVX2 size_t decodeAvx2(const uint8_t *&in, const uint8_t *stop, size_t count,
                                    uint8_t *out) {
  return decodeBlocks<Avx2Steps>(in, stop, count, out);
}
} // namespace

const Kernels avx2Kernels = {encodeAvx2, decodeAvx2};

} // namespace fillz::codec::mode

#endif // __x86_64__
