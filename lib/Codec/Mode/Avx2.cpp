// The steps of the mode codec for AVX2. Codings are chosen for 8 blocks at once, which end up in a
// 32-bit lane each. On the way, blocks i and i + 4 share a vector, a half each.

#ifdef __x86_64__

#include "Codecs.h"
#include "Isa.h"
#include "Mode.h"

#include <immintrin.h>

#include <array>

namespace fillz::codec::mode {
namespace {

using Lanes = int32_t __attribute__((vector_size(32)));
constexpr size_t laneCount = 8;

FILLZ_TARGET_AVX2 __m256i load32(const uint8_t *from) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i *>(from));
}

FILLZ_TARGET_AVX2 __m256i voteOfThree(__m256i first, __m256i second, __m256i third) {
  __m256i differs = second ^ third;
  __m256i low = (differs | _mm256_srli_epi16(differs, 1)) & _mm256_set1_epi8(0x55);
  __m256i keepFirst = low | _mm256_add_epi8(low, low);
  return (first & keepFirst) | (second & ~keepFirst);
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

/// The 27 winners of a block's first vote, with winner i in byte 3i % 32.
FILLZ_TARGET_AVX2 __m256i firstWinners(const uint8_t *block) {
  return voteOfThree(everyThird(block), everyThird(block + 1), everyThird(block + 2));
}

/// The 9 winners of the second vote for two blocks. Winner i is byte i / 3 of lane i % 3, so that
/// each lane holds one member of the three triples that vote next.
FILLZ_TARGET_AVX2 __m256i secondWinners(__m256i left, __m256i right) {
  static constexpr auto picks = [] {
    std::array<std::array<std::array<uint8_t, 32>, 2>, 3> indices{};
    for (size_t voter = 0; voter < 27; ++voter) {
      size_t from = 3 * voter % 32;
      size_t to = voter / 3 % 3 * 4 + voter / 9;
      for (size_t half = 0; half < 2; ++half) {
        auto &pick = indices[voter % 3][half];
        pick[to] = pick[to + 16] = from / 16 == half ? from % 16 : 0x80;
      }
    }
    return indices;
  }();
  __m256i lows = _mm256_permute2x128_si256(left, right, 0x20);
  __m256i highs = _mm256_permute2x128_si256(left, right, 0x31);
  auto member = [&](size_t i) FILLZ_TARGET_AVX2 {
    return _mm256_shuffle_epi8(lows, load32(picks[i][0].data())) |
           _mm256_shuffle_epi8(highs, load32(picks[i][1].data()));
  };
  return voteOfThree(member(0), member(1), member(2));
}

FILLZ_TARGET_AVX2 Lanes voteInEach(const uint8_t *blocks) {
  __m256i pairs[4];
  for (size_t i = 0; i < 4; ++i)
    pairs[i] = secondWinners(firstWinners(blocks + i * blockSize),
                             firstWinners(blocks + (i + 4) * blockSize));
  __m256i left = _mm256_unpacklo_epi32(pairs[0], pairs[1]);
  __m256i right = _mm256_unpacklo_epi32(pairs[2], pairs[3]);
  __m256i three =
      voteOfThree(_mm256_unpacklo_epi64(left, right), _mm256_unpackhi_epi64(left, right),
                  _mm256_unpacklo_epi64(_mm256_unpackhi_epi32(pairs[0], pairs[1]),
                                        _mm256_unpackhi_epi32(pairs[2], pairs[3])));
  return Lanes(voteOfThree(three, _mm256_srli_epi32(three, 8), _mm256_srli_epi32(three, 16))) &
         0xFF;
}

/// Lane i of the result combines all the lanes of `vectorOf(i)`.
template <typename VectorOf, typename Combine>
[[gnu::always_inline]] FILLZ_TARGET_AVX2 inline __m256i reduceEach(VectorOf vectorOf,
                                                                   Combine combine) {
  __m256i pairs[4];
  for (size_t i = 0; i < 4; ++i) {
    __m256i left = vectorOf(i), right = vectorOf(i + 4);
    pairs[i] = combine(_mm256_blend_epi32(left, right, 0xF0),
                       _mm256_permute2x128_si256(left, right, 0x21));
  }
  for (size_t i = 0; i < 4; i += 2)
    pairs[i] = combine(_mm256_unpacklo_epi32(pairs[i], pairs[i + 1]),
                       _mm256_unpackhi_epi32(pairs[i], pairs[i + 1]));
  return combine(_mm256_unpacklo_epi64(pairs[0], pairs[2]),
                 _mm256_unpackhi_epi64(pairs[0], pairs[2]));
}

/// Each block's `Range`. All four extremes are reduced as unsigned minima, by way of `rangeBias`.
FILLZ_TARGET_AVX2 Lanes rangeOfEach(const uint8_t *blocks) {
  auto least = [&](__m256i a, __m256i b) FILLZ_TARGET_AVX2 { return _mm256_min_epu8(a, b); };
  auto fold = [&](__m256i a, __m256i b) FILLZ_TARGET_AVX2 {
    return least(_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b));
  };
  auto extremes = [&](size_t index) FILLZ_TARGET_AVX2 {
    const uint8_t *block = blocks + index * blockSize;
    __m256i low = load32(block), high = low, signedLow = low, signedHigh = low;
    for (size_t i = 32; i < blockSize; i += 32) {
      __m256i bytes = load32(block + i);
      low = _mm256_min_epu8(low, bytes);
      high = _mm256_max_epu8(high, bytes);
      signedLow = _mm256_min_epi8(signedLow, bytes);
      signedHigh = _mm256_max_epi8(signedHigh, bytes);
    }
    return fold(fold(low, signedLow ^ _mm256_set1_epi8(-128)),
                fold(~high, signedHigh ^ _mm256_set1_epi8(127)));
  };
  return Lanes(reduceEach(extremes, least)) ^ int32_t { rangeBias };
}

FILLZ_TARGET_AVX2 Lanes countOthersInEach(const uint8_t *blocks, Lanes modes) {
  auto add = [&](__m256i a, __m256i b) FILLZ_TARGET_AVX2 { return _mm256_add_epi8(a, b); };
  auto negatedCounts = [&](size_t index) FILLZ_TARGET_AVX2 {
    __m256i mode = _mm256_set1_epi8(modes[index]), sum = {};
    for (size_t i = 0; i < blockSize; i += 32)
      sum = add(sum, _mm256_cmpeq_epi8(load32(blocks + index * blockSize + i), mode));
    return sum;
  };
  __m256i halves = _mm256_maddubs_epi16(_mm256_set1_epi8(1), reduceEach(negatedCounts, add));
  return Lanes(_mm256_madd_epi16(halves, _mm256_set1_epi16(1))) + int32_t{blockSize};
}

/// The bit width of each lane's low byte, read from the exponent of a float.
FILLZ_TARGET_AVX2 Lanes planesFor(Lanes span) {
  return (Lanes(_mm256_cvtepi32_ps(__m256i((span & 0xFF) * 2 + 1))) >> 23) - 127;
}

/// `packingFor` and `smallerOf`, for `laneCount` blocks.
FILLZ_TARGET_AVX2 void chooseForLanes(const uint8_t *blocks, Header *headers) {
  Lanes modes = voteInEach(blocks);
  Lanes ranges = rangeOfEach(blocks);
  Lanes planes = planesFor((ranges >> 8) - (ranges & 0xFF));
  Lanes signedPlanes = planesFor((ranges >> 24) - (ranges >> 16));
  Lanes packed =
      signedPlanes < planes ? signedPlanes | (ranges >> 8 & 0xFF00) : planes | (ranges & 0xFF) << 8;
  planes = packed & 0xFF;
  // A true comparison is -1, which takes the offset's byte off a plain block.
  Lanes packedSizes = 2 + planes * int32_t{mapSize} + (planes == plainTag);
  Lanes modeSizes = 2 + int32_t{mapSize} + countOthersInEach(blocks, modes);
  auto chosen = __m256i(modeSizes < packedSizes ? modeTag | modes << 8 : packed);
  _mm_storeu_si128(
      reinterpret_cast<__m128i *>(headers),
      _mm_packus_epi32(_mm256_castsi256_si128(chosen), _mm256_extracti128_si256(chosen, 1)));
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
    static_assert(groupSize % laneCount == 0);
    size_t done = 0;
    for (; done + laneCount <= count; done += laneCount)
      chooseForLanes(blocks + done * blockSize, headers + done);
    if (done == count)
      return;
    uint8_t padded[laneCount * blockSize] = {};
    std::memcpy(padded, blocks + done * blockSize, (count - done) * blockSize);
    chooseForLanes(padded, headers + done);
  }

  FILLZ_TARGET_AVX2 static uint32_t modeBits(const uint8_t *bytes, uint8_t mode) {
    return _mm256_movemask_epi8(_mm256_cmpeq_epi8(load32(bytes), _mm256_set1_epi8(mode)));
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
    if (planes == 0)
      return;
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
