// Adaptive order-0 arithmetic coding. A byte is its high nibble, then its low nibble given the high
// one: sixteen cumulative counts are searched and updated as vectors. The two nibbles have a range
// coder each, so that the two searches overlap.

#include "ByteReader.h"

#include <algorithm>
#include <array>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace fillz::codec {
namespace {

constexpr unsigned increment = 16;
constexpr unsigned maxTotal = 32767 - increment;

/// No nibble is likelier than 1 - 15/32767, so a coded byte holds fewer nibbles than this.
constexpr uint64_t maxNibblesPerByte = 16384;

constexpr uint64_t minRange = uint64_t{1} << 32;

/// The counts of sixteen symbols, each starting at 1.
class NibbleModel {
public:
  unsigned total() const { return ends()[15]; }
  unsigned start(unsigned symbol) const { return bounds[padding - 1 + symbol]; }
  unsigned count(unsigned symbol) const { return ends()[symbol] - start(symbol); }

  /// What one count is worth in `range`.
  uint64_t unit(uint64_t range) const {
    return static_cast<unsigned __int128>(range) * reciprocal >> 64;
  }

  /// The symbol whose interval holds `point`, which is below the total.
  unsigned find(unsigned point) const {
#ifdef __SSE2__
    const auto *halves = reinterpret_cast<const __m128i *>(ends());
    __m128i points = _mm_set1_epi16(static_cast<int16_t>(point));
    __m128i above =
        _mm_packs_epi16(_mm_cmpgt_epi16(halves[0], points), _mm_cmpgt_epi16(halves[1], points));
    return std::countr_zero(static_cast<unsigned>(_mm_movemask_epi8(above)));
#else
    return std::count_if(ends(), ends() + 16, [&](unsigned end) { return end <= point; });
#endif
  }

  void update(unsigned symbol) {
    using Row = uint16_t __attribute__((vector_size(32)));
    Row row, step;
    std::memcpy(&row, ends(), sizeof row);
    std::memcpy(&step, &steps[16 - symbol], sizeof step);
    row += step;
    std::memcpy(&bounds[padding], &row, sizeof row);
    if (total() > maxTotal) [[unlikely]]
      halve();
    reciprocal = reciprocalOf(total());
  }

private:
  static constexpr size_t padding = 8;
  static constexpr std::array<uint16_t, 32> steps = [] {
    std::array<uint16_t, 32> table{};
    std::fill(table.begin() + 16, table.end(), increment);
    return table;
  }();

  static uint64_t reciprocalOf(uint32_t total) { return uint64_t{UINT32_MAX / total} << 32; }

  const uint16_t *ends() const { return &bounds[padding]; }

  [[gnu::noinline]] void halve() {
    NibbleModel old = *this;
    for (unsigned symbol = 0; symbol < 16; ++symbol)
      bounds[padding + symbol] = start(symbol) + (old.count(symbol) + 1) / 2;
  }

  /// Zeros, then the end of each symbol's interval.
  alignas(16) std::array<uint16_t, padding + 16> bounds = {
      0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
  uint64_t reciprocal = reciprocalOf(16);
};

struct ByteModel {
  NibbleModel high;
  std::array<NibbleModel, 16> low;
};

class RangeEncoder {
public:
  /// A nibble costs less than 16 bits, so `buffer` needs two bytes for each, and eight more.
  explicit RangeEncoder(uint8_t *buffer) : begin(buffer), out(buffer) {}

  void encode(NibbleModel &model, unsigned symbol) {
    uint64_t unit = model.unit(range);
    raiseLow(unit * model.start(symbol));
    range = unit * model.count(symbol);
    model.update(symbol);
    if (range < minRange) {
      store(out, __builtin_bswap32(low >> 32));
      out += 4;
      low <<= 32;
      range <<= 32;
    }
  }

  /// Ends on the shortest prefix that lies in the interval once zeros are appended.
  ByteView finish() {
    unsigned kept = 0;
    uint64_t dropped = UINT64_MAX;
    for (; (-low & dropped) >= range; dropped >>= 8)
      ++kept;
    raiseLow(-low & dropped);
    store(out, __builtin_bswap64(low));
    return {begin, out + kept};
  }

private:
  void raiseLow(uint64_t amount) {
    if (!__builtin_add_overflow(low, amount, &low)) [[likely]]
      return;
    uint8_t *digit = out - 1;
    while (++*digit == 0)
      --digit;
  }

  uint8_t *begin, *out;
  uint64_t low = 0, range = UINT64_MAX;
};

class RangeDecoder {
public:
  explicit RangeDecoder(ByteView bytes) : bytes(bytes) {
    offset = nextWord() << 32;
    offset |= nextWord();
  }

  unsigned decode(NibbleModel &model) {
    uint64_t unit = model.unit(range);
    uint64_t point = offset / unit;
    if (point >= model.total()) [[unlikely]]
      throwCorrupt("arithmetic", "a code lies outside every symbol's interval");
    unsigned symbol = model.find(point);
    offset -= unit * model.start(symbol);
    range = unit * model.count(symbol);
    model.update(symbol);
    if (range < minRange) {
      offset = offset << 32 | nextWord();
      range <<= 32;
    }
    return symbol;
  }

  /// The encoder's last eight bytes hold at most four that are not implied zeros.
  void expectEnd() const {
    if (position < bytes.size() + 4 || position > bytes.size() + 8)
      throwCorrupt("arithmetic", "a code does not end where its size says");
  }

private:
  uint64_t nextWord() {
    uint32_t word = 0;
    if (position + 4 <= bytes.size()) [[likely]]
      word = __builtin_bswap32(load<uint32_t>(bytes.data() + position));
    else
      for (size_t i = position; i < position + 4; ++i)
        word = word << 8 | (i < bytes.size() ? bytes[i] : 0);
    position += 4;
    return word;
  }

  ByteView bytes;
  size_t position = 0;
  uint64_t offset = 0, range = UINT64_MAX;
};

/// Out of line and with copies of the coders, so that the loop has every register for them.
[[gnu::noinline]] void encodePiece(ByteView piece, ByteModel &__restrict model,
                                   RangeEncoder &highCoder, RangeEncoder &lowCoder) {
  RangeEncoder high = highCoder, low = lowCoder;
  for (uint8_t byte : piece) {
    high.encode(model.high, byte >> 4);
    low.encode(model.low[byte >> 4], byte & 15);
  }
  highCoder = high;
  lowCoder = low;
}

void encodeArithmetic(ByteView input, const Options &, Bytes &output) {
  size_t capacity = 2 * input.size() + 8;
  Bytes scratch(2 * capacity);
  RangeEncoder high(scratch.data()), low(scratch.data() + capacity);
  ByteModel model;
  forEachPiece(input.size(), [&](size_t begin, size_t end) {
    encodePiece(input.subspan(begin, end - begin), model, high, low);
  });
  ByteView highCode = high.finish(), lowCode = low.finish();

  output.clear();
  appendVarint(output, input.size());
  appendVarint(output, highCode.size());
  appendVarint(output, lowCode.size());
  append(output, highCode);
  append(output, lowCode);
}

void decodeArithmetic(ByteView input, size_t limit, Bytes &output) {
  ByteReader reader("arithmetic", input);
  uint64_t size = reader.varint(), highSize = reader.varint(), lowSize = reader.varint();
  RangeDecoder high(reader.take(highSize)), low(reader.take(lowSize));
  reader.expectEnd();
  if (size > limit)
    throwOverLimit(limit);
  if (size / maxNibblesPerByte > std::min(highSize, lowSize) + 4)
    throwCorrupt("arithmetic", "it is too short for its stated size");

  output.clear();
  output.resize(size);
  ByteModel model;
  for (size_t start = 0; start < size; start += stepsBetweenChecks) {
    checkInterruption();
    for (uint8_t &byte : std::span(&output[start], std::min(stepsBetweenChecks, size - start))) {
      unsigned nibble = high.decode(model.high);
      byte = nibble << 4 | low.decode(model.low[nibble]);
    }
  }
  high.expectEnd();
  low.expectEnd();
}

} // namespace

const Codec arithmeticCodec = {.name = "arithmetic",
                               .id = CodecId::Arithmetic,
                               .encode = encodeArithmetic,
                               .decode = decodeArithmetic};

} // namespace fillz::codec
