#include "Matcher.h"

#include "Codecs.h"
#include "Isa.h"

#include <algorithm>

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace fillz::codec::lzss {
namespace {

constexpr size_t setBytes = windowSize / 8;
/// Two turns of the ring, and the start of a third for a match that begins in the last slot.
constexpr size_t rowBytes = 2 * setBytes + 64;

/// Flips `position`'s slot in the rows of two byte values, which moves it from one to the other.
[[gnu::always_inline]] inline void flipSlot(uint8_t *from, uint8_t *to, size_t position) {
  size_t column = position % setBytes;
  for (size_t turn = 0; turn < (column < maxMatch ? 3 : 2); ++turn) {
    uint8_t bit = 1U << ((position / setBytes - turn) % 8);
    from[column + turn * setBytes] ^= bit;
    to[column + turn * setBytes] ^= bit;
  }
}

// What the search needs of a vector unit. Vectors go by reference, since by value their calling
// convention would depend on the target.
struct PortableLanes {
  using Vector = uint64_t __attribute__((vector_size(16)));
  static bool isZero(const Vector &bits) { return (bits[0] | bits[1]) == 0; }
  /// Bit i of the result is bit `plane` of byte i.
  static uint64_t gather(const Vector &bits, unsigned plane) {
    Vector packed = ((bits >> plane) & 0x0101010101010101) * 0x0102040810204080 >> 56;
    return packed[0] | packed[1] << 8;
  }
};

#ifdef __x86_64__
struct Avx2Lanes {
  using Vector = uint64_t __attribute__((vector_size(32)));
  FILLZ_TARGET_AVX2 static bool isZero(const Vector &bits) {
    return _mm256_testz_si256(__m256i(bits), __m256i(bits));
  }
  FILLZ_TARGET_AVX2 static uint64_t gather(const Vector &bits, unsigned plane) {
    return static_cast<uint32_t>(_mm256_movemask_epi8(__m256i(bits << (7 - plane))));
  }
};

struct Avx512Lanes {
  using Vector = uint64_t __attribute__((vector_size(64)));
  FILLZ_TARGET_AVX512 static bool isZero(const Vector &bits) {
    return _mm512_test_epi64_mask(__m512i(bits), __m512i(bits)) == 0;
  }
  FILLZ_TARGET_AVX512 static uint64_t gather(const Vector &bits, unsigned plane) {
    return _mm512_test_epi8_mask(__m512i(bits), _mm512_set1_epi8(static_cast<char>(1 << plane)));
  }
};
#endif

/// The slots where a match may still start, with the oldest slot's column first.
template <typename Lanes>
struct SlotSet {
  using Vector = typename Lanes::Vector;
  static constexpr size_t count = setBytes / sizeof(Vector);
  Vector parts[count];

  [[gnu::always_inline]] void fill() {
    for (Vector &part : parts)
      part = ~Vector{};
  }

  [[gnu::always_inline]] void assignAnd(const SlotSet &other, const uint8_t *row) {
    for (size_t i = 0; i < count; ++i) {
      Vector bits;
      std::memcpy(&bits, row + i * sizeof(Vector), sizeof bits);
      parts[i] = other.parts[i] & bits;
    }
  }

  [[gnu::always_inline]] void unite(Vector &all) const {
    all = parts[0];
    for (size_t i = 1; i < count; ++i)
      all |= parts[i];
  }

  [[gnu::always_inline]] bool empty() const {
    Vector all;
    unite(all);
    return Lanes::isZero(all);
  }

  /// How far the oldest member lies past the ring's oldest slot, which is in bit `firstPlane`.
  [[gnu::always_inline]] size_t oldest(unsigned firstPlane) const {
    Vector all;
    unite(all);
    uint64_t planes = 0;
    for (size_t i = 0; i < sizeof(Vector) / 8; ++i)
      planes |= all[i];
    planes |= planes >> 32;
    planes |= planes >> 16;
    planes |= planes >> 8;
    unsigned turns = std::countr_zero(std::rotr(static_cast<uint8_t>(planes), firstPlane));

    constexpr size_t partsPerWord = 64 / sizeof(Vector);
    uint64_t words[8] = {};
    for (size_t i = 0; i < count; ++i)
      words[i / partsPerWord] |= Lanes::gather(parts[i], (firstPlane + turns) % 8)
                                 << (i % partsPerWord * sizeof(Vector));
    unsigned occupied = 0;
    for (size_t i = 0; i < 8; ++i)
      occupied |= unsigned{words[i] != 0} << i;
    unsigned word = std::countr_zero(occupied);
    return turns * setBytes + word * 64 + std::countr_zero(words[word]);
  }
};

template <typename Lanes>
[[gnu::always_inline]] inline Token findToken(const uint8_t *rows, ByteView text, size_t position) {
  const uint8_t *next = &text[position];
  size_t longest = std::min<size_t>(maxMatch, text.size() - position);
  if (longest < minMatch)
    return Token::literal(*next);
  const uint8_t *columns = rows + position % setBytes;
  SlotSet<Lanes> starts;
  starts.fill();
  unsigned length = 0;
  for (; length < minMatch; ++length)
    starts.assignAnd(starts, columns + next[length] * rowBytes + length);
  if (starts.empty())
    return Token::literal(*next);
  for (; length < longest; ++length) {
    SlotSet<Lanes> longer;
    longer.assignAnd(starts, columns + next[length] * rowBytes + length);
    if (longer.empty())
      break;
    starts = longer;
  }
  return Token::match(position + starts.oldest(position / setBytes % 8), length);
}

template <typename Lanes>
[[gnu::always_inline]] inline Token *parseWith(Matcher::State &state, size_t stop, Token *tokens) {
  auto [text, position, rows] = state;
  while (position < stop) {
    Token token = findToken<Lanes>(rows, text, position);
    *tokens++ = token;
    for (size_t end = position + token.length; position < end; ++position)
      flipSlot(rows + text[position - windowSize] * rowBytes, rows + text[position] * rowBytes,
               position);
  }
  state.position = position;
  return tokens;
}

#ifdef __x86_64__
FILLZ_TARGET_AVX2 Token *parseAvx2(Matcher::State &state, size_t stop, Token *tokens) {
  return parseWith<Avx2Lanes>(state, stop, tokens);
}
FILLZ_TARGET_AVX512 Token *parseAvx512(Matcher::State &state, size_t stop, Token *tokens) {
  return parseWith<Avx512Lanes>(state, stop, tokens);
}
#endif

} // namespace

void Matcher::start(ByteView text, size_t position) {
  rows.resize(257 * rowBytes);
  std::memset(rows.data(), 0, rows.size());
  state = {text, position, rows.data()};
  uint8_t *spareRow = &rows[256 * rowBytes];
  for (size_t earlier = position - windowSize; earlier < position; ++earlier)
    flipSlot(spareRow, &rows[text[earlier] * rowBytes], earlier);
}

Token *Matcher::parse(size_t stop, Token *tokens) {
#ifdef __x86_64__
  if (activeIsa() >= Isa::Avx512)
    return parseAvx512(state, stop, tokens);
  if (activeIsa() == Isa::Avx2)
    return parseAvx2(state, stop, tokens);
#endif
  return parseWith<PortableLanes>(state, stop, tokens);
}

} // namespace fillz::codec::lzss
