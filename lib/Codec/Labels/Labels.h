// The `labels` codec stores rows of runs by how they differ from the row above. A border between
// two labels moves little from row to row, so most runs take one token: "the next run above, with
// its end moved by this much". docs/labels-codec.md specifies the bytes.
//
//   above   7 7 7 7 0 0 9 9 9 9
//   row     7 7 7 9 9 9 9 9 4 4      match by -1; skip a run and match by -2; a new id for 2
//
// Each run above chooses a stream for the token below it, by its own token and length. So an
// entropy coder without any context finds the tokens sorted by their context.

#ifndef FILLZ_LIB_CODEC_LABELS_LABELS_H
#define FILLZ_LIB_CODEC_LABELS_LABELS_H

#include "ByteReader.h"
#include "Container/Slabs.h"

#include <array>

namespace fillz::codec::labels {

/// `buffers` are the positions, the ends and the ids of well-formed rows.
void encode(const RunLayout &layout, std::span<const ByteView> buffers, Bytes &output);
/// Gives the three buffers end to end.
void decode(ByteView input, size_t limit, Bytes &output);

enum RowMode : uint8_t { Coded, AsRowBefore, AsPlaneBefore };

/// A token is a kind and an amount. A match takes its id from a run above, after skipping as many
/// as its number says, and its amount moves that run's end. Any other amount is a length.
enum Kind : uint8_t { Match, MatchSecond, MatchThird, MatchLater, Split, Zero, Resume, Listed };

constexpr unsigned amountBits = 5;
/// An amount from this one up continues in the stream `Amounts`.
constexpr unsigned longAmount = (1U << amountBits) - 1;

constexpr unsigned unmatchedSlope = 9, lastSlope = 10, slopeCount = 11;
constexpr unsigned contextCount = 3 * slopeCount;

/// The streams of tokens come first. A number of the list of ids has its first byte in `IdHeads`.
enum Stream : uint8_t { RowModes = contextCount, Amounts, IdHeads, IdTails, NewIds, StreamCount };

/// After a run without a match, the coder skips the runs above that end over this much before it.
constexpr uint64_t overhang = 2;

constexpr uint64_t zigzag(uint64_t difference) { return difference << 1 ^ -(difference >> 63); }
constexpr uint64_t unzigzag(uint64_t amount) { return amount >> 1 ^ -(amount & 1); }

/// For each token, how far it moved an end: 0, -1, 1, -2, 2, then -3 or -4, 3 or 4, less, more.
constexpr auto slopes = [] {
  std::array<uint8_t, 256> table{};
  for (unsigned token = 0; token < table.size(); ++token) {
    unsigned amount = token & longAmount, sign = (amount + 1) & 1;
    table[token] = token >> amountBits > MatchLater ? unmatchedSlope
                   : amount < 5                     ? amount
                                                    : (amount < 9 ? 5 : 7) + sign;
  }
  return table;
}();

/// The stream for the token that is predicted from this run.
inline uint8_t contextOf(unsigned slope, uint64_t length) {
  return 3 * slope + (length > 2) + (length > 6);
}

/// The row that predicts another, which is not the first.
inline uint64_t rowAbove(uint64_t row, uint64_t rowInPlane, uint64_t rowsPerPlane) {
  return row - (rowInPlane == 0 ? rowsPerPlane : 1);
}

/// Entries that need not be aligned.
template <typename T, typename Byte>
struct Entries {
  T operator[](size_t index) const { return load<T>(bytes + index * sizeof(T)); }
  void set(size_t index, T value) const { store(bytes + index * sizeof(T), value); }

  Byte *bytes;
};

} // namespace fillz::codec::labels

#endif // FILLZ_LIB_CODEC_LABELS_LABELS_H
