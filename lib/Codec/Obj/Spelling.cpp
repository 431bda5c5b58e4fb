#include "Obj/Spelling.h"

#include <algorithm>
#include <array>

namespace fillz::codec::obj {
namespace {

constexpr std::array<uint64_t, 20> powersOfTen = [] {
  std::array<uint64_t, 20> powers{1};
  for (size_t i = 1; i < powers.size(); ++i)
    powers[i] = 10 * powers[i - 1];
  return powers;
}();

constexpr unsigned floatFractionBits = 23;
constexpr int floatBias = 127;

unsigned countDigits(uint64_t value) {
  unsigned estimate = std::bit_width(value) * 1233 >> 12; // 1233 / 4096 is about log10(2)
  return estimate + (value >= powersOfTen[estimate]);
}

/// A number of the form -12.340, taken apart.
struct Decimal {
  bool negative = false;
  uint64_t digits = 0;
  unsigned decimals = 0;
};

std::optional<Decimal> parseDecimal(std::string_view text) {
  Decimal number;
  number.negative = text.starts_with('-');
  bool pastPoint = false;
  for (char c : text.substr(number.negative)) {
    if (c == '.' && !pastPoint) {
      pastPoint = true;
      continue;
    }
    if (c < '0' || c > '9')
      return std::nullopt;
    number.digits = 10 * number.digits + (c - '0');
    number.decimals += pastPoint;
    if (number.digits > maxFixed || number.decimals > maxDigits)
      return std::nullopt;
  }
  return number;
}

/// The positive float with these bits, times `scale`, rounded as `source` does.
uint64_t roundFloat(uint32_t bits, uint64_t scale, Spelling::Source source) {
  using Wide = unsigned __int128;
  constexpr uint32_t hiddenBit = 1U << floatFractionBits;
  Wide product = Wide{(bits & (hiddenBit - 1)) | hiddenBit} * scale;
  int shift = floatBias + floatFractionBits - static_cast<int>(bits >> floatFractionBits);
  if (shift <= 0)
    return product << -shift;
  bool tieRoundsDown = source == Spelling::Source::FloatTiesToEven && (product >> shift & 1) == 0;
  return (product + (Wide{1} << (shift - 1)) - tieRoundsDown) >> shift;
}

/// The eight decimal digits of `value`, first digit lowest, as the bytes 0 to 9.
uint64_t spreadDigits(uint64_t value) {
  uint64_t quads = value / 10000 | value % 10000 << 32;
  uint64_t hundreds = quads * 10486 >> 20 & 0x0000007F0000007F;
  uint64_t pairs = hundreds | (quads - 100 * hundreds) << 16;
  uint64_t tens = pairs * 103 >> 10 & 0x000F000F000F000F;
  return tens | (pairs - 10 * tens) << 8;
}

char *printUpToEightDigits(uint64_t value, unsigned count, char *out) {
  store(reinterpret_cast<uint8_t *>(out),
        (spreadDigits(value) | 0x3030303030303030) >> 8 * (8 - count));
  return out + count;
}

/// Writes `value` as exactly `count` digits, and may touch 8 bytes more.
[[gnu::always_inline]] inline char *printDigits(uint64_t value, unsigned count, char *out) {
  while (count > 8) [[unlikely]] {
    unsigned later = (count - 1) / 8 * 8;
    out = printUpToEightDigits(value / powersOfTen[later], count - later, out);
    value %= powersOfTen[later];
    count = later;
  }
  return printUpToEightDigits(value, count, out);
}

/// Roughly the bits that `numbers` take as differences of ranks, or else as text.
uint64_t estimateBits(const Spelling &spelling, std::span<const std::string_view> numbers) {
  uint64_t bits = 0;
  int64_t previous = 0;
  for (std::string_view text : numbers) {
    std::optional<Fixed> value = spelling.parse(text);
    int64_t rank = value ? spelling.rank(*value) : previous;
    bits += value ? std::bit_width(magnitudeOf(rank - previous)) : 16 + 5 * text.size();
    previous = rank;
  }
  return bits;
}

} // namespace

char *printInteger(uint64_t value, char *out) {
  return printDigits(value, countDigits(value | 1), out);
}

Spelling::Spelling(unsigned decimals, unsigned minDecimals, unsigned digits, Source source)
    : decimals(decimals), minDecimals(minDecimals), digits(digits), source(source),
      firstGap(powersOfTen[digits]) {
  if (source != Source::Decimal) {
    // The least power of two from which floats lie a last decimal place or more apart.
    unsigned exponent = floatFractionBits + 1 - std::bit_width(one());
    floatAtFirstGap = (floatBias + exponent) << floatFractionBits;
    firstGap = roundFloat(floatAtFirstGap, one(), source);
  }
  // The float nearest to the largest value may lie above it.
  maxRank = rank(maxFixed) - (source != Source::Decimal);
}

uint64_t Spelling::one() const { return powersOfTen[decimals]; }

uint64_t Spelling::rankAboveGap(uint64_t magnitude) const {
  if (source == Source::Decimal) {
    unsigned zeros = countDigits(magnitude) - digits;
    return zeros * 9 * powersOfTen[digits - 1] + magnitude / powersOfTen[zeros];
  }
  auto nearest = static_cast<float>(static_cast<double>(magnitude) / static_cast<double>(one()));
  return firstGap + std::max(std::bit_cast<uint32_t>(nearest), floatAtFirstGap) - floatAtFirstGap;
}

uint64_t Spelling::unrankAboveGap(uint64_t rank) const {
  if (source == Source::Decimal) {
    uint64_t perDecade = 9 * powersOfTen[digits - 1];
    uint64_t zeros = (rank - powersOfTen[digits - 1]) / perDecade;
    return (rank - zeros * perDecade) * powersOfTen[zeros];
  }
  uint32_t bits = floatAtFirstGap + (rank - firstGap);
  uint64_t magnitude = roundFloat(bits, one(), source);
  if (magnitude < powersOfTen[digits])
    return magnitude;
  unsigned zeros = std::min(countDigits(magnitude) - digits, decimals);
  uint64_t rounded = roundFloat(bits, powersOfTen[decimals - zeros], source) * powersOfTen[zeros];
  return std::min<uint64_t>(rounded, maxFixed);
}

char *Spelling::print(Fixed value, char *out) const {
  *out = '-';
  out += value < 0;
  uint64_t whole = magnitudeOf(value) / one(), fraction = magnitudeOf(value) % one();
  out = printInteger(whole, out);
  if (decimals == 0)
    return out;
  *out++ = '.';
  char *end = printDigits(fraction, decimals, out);
  while (end > out + minDecimals && end[-1] == '0')
    --end;
  return end == out ? out - 1 : end;
}

std::optional<Fixed> Spelling::parse(std::string_view text) const {
  std::optional<Decimal> number = parseDecimal(text);
  if (!number || number->decimals > decimals ||
      number->digits >= powersOfTen[maxDigits - (decimals - number->decimals)])
    return std::nullopt;
  auto magnitude = static_cast<Fixed>(number->digits * powersOfTen[decimals - number->decimals]);
  Fixed value = number->negative ? ~magnitude : magnitude;
  int64_t valueRank = rank(value);
  char printed[maxPrintedSize];
  if (magnitudeOf(valueRank) > maxRank || unrank(valueRank) != value ||
      std::string_view(printed, print(value, printed)) != text)
    return std::nullopt;
  return value;
}

Spelling Spelling::choose(std::span<const std::string_view> numbers) {
  constexpr size_t sampleSize = 128;
  std::array<size_t, maxDigits + 1> withDecimals{};
  unsigned mostDecimals = 0, mostWholeDigits = 0;
  for (std::string_view text : numbers)
    if (std::optional<Decimal> number = parseDecimal(text)) {
      ++withDecimals[number->decimals];
      mostDecimals = std::max(mostDecimals, number->decimals);
      mostWholeDigits =
          std::max(mostWholeDigits, countDigits(number->digits / powersOfTen[number->decimals]));
    }
  mostDecimals = std::min(mostDecimals, maxDigits - mostWholeDigits);
  unsigned usualDecimals = std::ranges::max_element(withDecimals) - withDecimals.begin();

  std::vector<std::string_view> sample;
  unsigned mostDigits = 1;
  for (size_t i = 0; i < numbers.size(); i += numbers.size() / sampleSize | 1) {
    sample.push_back(numbers[i]);
    mostDigits =
        std::max(mostDigits, countDigits(parseDecimal(numbers[i]).value_or(Decimal{}).digits));
  }

  Spelling best;
  uint64_t fewestBits = UINT64_MAX;
  auto consider = [&](const Spelling &spelling) {
    if (uint64_t bits = estimateBits(spelling, sample); bits < fewestBits) {
      fewestBits = bits;
      best = spelling;
    }
  };
  for (unsigned minDecimals : {usualDecimals, 0U, 1U})
    for (unsigned decimals : {mostDecimals, usualDecimals})
      if (minDecimals <= decimals) {
        consider({decimals, minDecimals});
        // With every place filled, the sample's digits say nothing about the rest.
        if (minDecimals < decimals)
          consider({decimals, minDecimals, mostDigits});
      }
  for (Source source : {Source::FloatTiesToEven, Source::FloatTiesAway})
    consider({best.decimals, best.minDecimals, best.digits, source});
  return best;
}

void Spelling::write(Bytes &output) const {
  for (unsigned field : {decimals, minDecimals, digits, static_cast<unsigned>(source)})
    output.push_back(field);
}

Spelling Spelling::read(ByteReader &reader) {
  unsigned decimals = reader.byte(), minDecimals = reader.byte(), digits = reader.byte();
  auto source = static_cast<Source>(reader.byte());
  if (decimals > maxDigits || minDecimals > decimals || digits == 0 || digits > maxDigits ||
      source > Source::FloatTiesAway)
    throwCorrupt("obj", "a column has an impossible spelling");
  return {decimals, minDecimals, digits, source};
}

} // namespace fillz::codec::obj
