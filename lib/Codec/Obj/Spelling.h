#ifndef FILLZ_LIB_CODEC_OBJ_SPELLING_H
#define FILLZ_LIB_CODEC_OBJ_SPELLING_H

#include "ByteReader.h"

#include <optional>

namespace fillz::codec::obj {

/// A number in units of its column's last decimal place. A negative one is the complement of its
/// magnitude, so that "-0.000" has a value of its own.
using Fixed = int64_t;

inline constexpr unsigned maxDigits = 18;
inline constexpr Fixed maxFixed = 999'999'999'999'999'999;

/// The most bytes that `Spelling::print` touches.
inline constexpr size_t maxPrintedSize = 48;

inline uint64_t magnitudeOf(int64_t value) { return value < 0 ? ~value : value; }

/// May touch 8 bytes past the end it returns.
char *printInteger(uint64_t value, char *out);

/// How a program prints a column of numbers. Many cannot print every fixed-point value: `%g` keeps
/// six digits, and a `float` has 24 bits. A value's *rank* counts only those that can be printed,
/// so differences of ranks waste no bits on the others.
class Spelling {
public:
  /// What was rounded to make the digits. C libraries differ in how they break ties.
  enum class Source : uint8_t { Decimal, FloatTiesToEven, FloatTiesAway };

  Spelling(unsigned decimals = 0, unsigned minDecimals = 0, unsigned digits = maxDigits,
           Source source = Source::Decimal);

  /// The spelling under which `numbers` look cheapest to store.
  static Spelling choose(std::span<const std::string_view> numbers);

  void write(Bytes &output) const;
  static Spelling read(ByteReader &reader);

  /// Nothing unless `text` is exactly what the value's rank prints as.
  std::optional<Fixed> parse(std::string_view text) const;
  char *print(Fixed value, char *out) const;

  /// The rank of a printable value near `value`.
  int64_t rank(Fixed value) const {
    uint64_t magnitude = magnitudeOf(value);
    if (magnitude < firstGap)
      return value;
    return static_cast<int64_t>(rankAboveGap(magnitude)) ^ (value >> 63);
  }

  /// Throws if no value has that rank.
  Fixed unrank(int64_t rank) const {
    uint64_t magnitude = magnitudeOf(rank);
    if (magnitude < firstGap)
      return rank;
    if (magnitude > maxRank)
      throwCorrupt("obj", "a number is out of range");
    return static_cast<Fixed>(unrankAboveGap(magnitude)) ^ (rank >> 63);
  }

  /// The fixed-point value of 1.
  uint64_t one() const;

private:
  uint64_t rankAboveGap(uint64_t magnitude) const;
  uint64_t unrankAboveGap(uint64_t rank) const;

  /// Trailing zeros are dropped from `decimals` places down to `minDecimals`.
  unsigned decimals, minDecimals;
  /// The most significant digits.
  unsigned digits;
  Source source;
  /// Every magnitude below this is printable, and is its own rank.
  uint64_t firstGap;
  uint64_t maxRank;
  uint32_t floatAtFirstGap = 0;
};

} // namespace fillz::codec::obj

#endif // FILLZ_LIB_CODEC_OBJ_SPELLING_H
