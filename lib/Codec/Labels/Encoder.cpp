#include "Labels/Labels.h"

#include "../Formats/Widths.h"

#include <unordered_map>

namespace fillz::codec::labels {
namespace {

/// The streams of a block, and the list of its ids.
class Writer {
public:
  /// Returns the token.
  uint8_t putToken(unsigned context, unsigned kind, uint64_t amount) {
    if (amount >= longAmount)
      appendVarint(streams[Amounts], amount - longAmount);
    uint8_t token = kind << amountBits | std::min<uint64_t>(amount, longAmount);
    streams[context].push_back(token);
    return token;
  }

  void putId(uint64_t id) {
    auto [place, isNew] = listed.try_emplace(id, listed.size());
    uint64_t back = isNew ? 0 : listed.size() - place->second;
    streams[IdHeads].push_back(back < 0x80 ? back : back | 0x80);
    if (back >= 0x80)
      appendVarint(streams[IdTails], back >> 7);
    if (isNew)
      appendVarint(streams[NewIds], zigzag(id - std::exchange(newest, id)));
  }

  void pack(Bytes &output) {
    for (const Bytes &stream : streams)
      pack(stream, output);
  }

  std::array<Bytes, StreamCount> streams;

private:
  void pack(ByteView stream, Bytes &output) {
    CodecId codec = CodecId::Plain;
    auto tryCodec = [&](const Codec &other) {
      other.encode(stream, {}, trial);
      if (trial.size() < best.size()) {
        best.swap(trial);
        codec = other.id;
      }
    };
    best.assign(stream.begin(), stream.end());
    tryCodec(huffmanCodec);
    // The slower coder gains much only where a code has too few bits or too large a table.
    constexpr size_t shortStream = 256, constantStream = 16;
    if (best.size() > constantStream &&
        (stream.size() < shortStream || 2 * 8 * best.size() < 3 * stream.size()))
      tryCodec(arithmeticCodec);
    appendVarint(output, best.size());
    if (!best.empty())
      output.push_back(static_cast<uint8_t>(codec));
    append(output, best);
  }

  std::unordered_map<uint64_t, uint64_t> listed;
  uint64_t newest = 0;
  Bytes best, trial;
};

template <typename End, typename Id>
struct Row {
  bool operator==(const Row &other) const {
    return size == other.size && ends[0] == other.ends[0] &&
           std::memcmp(ends.bytes, other.ends.bytes, size * sizeof(End)) == 0 &&
           std::memcmp(ids.bytes, other.ids.bytes, size * sizeof(Id)) == 0;
  }

  Entries<End, const uint8_t> ends;
  Entries<Id, const uint8_t> ids;
  uint8_t *contexts;
  size_t size;
};

uint64_t distance(uint64_t first, uint64_t second) {
  return std::max(first, second) - std::min(first, second);
}

/// The run above, from `next` on, that has the same id and ends nearest; `above.size` for none.
template <typename Row>
size_t findMatch(const Row &row, size_t run, uint64_t start, const Row &above, size_t next) {
  // A run that lies further back is no match. That also keeps the search from lagging ever more.
  constexpr uint64_t reach = 8;
  uint64_t end = row.ends[run], nearest = UINT64_MAX;
  size_t best = above.size;
  for (size_t other = next;; ++other) {
    uint64_t otherEnd = above.ends[other];
    if (above.ids[other] == row.ids[run] && otherEnd + reach >= start &&
        distance(end, otherEnd) < nearest) {
      best = other;
      nearest = distance(end, otherEnd);
    }
    if (other + 1 == above.size || otherEnd > end + overhang)
      break;
  }
  // Where the run above has split, its end is that of the last piece.
  constexpr size_t lookAhead = 6;
  if (best != above.size)
    for (size_t later = run + 1;
         later < std::min(row.size, run + lookAhead) && row.ends[later - 1] < above.ends[best];
         ++later)
      if (row.ids[later] == row.ids[run] && distance(row.ends[later], above.ends[best]) < nearest)
        return above.size;
  return best;
}

template <typename Row>
void encodeRow(Row row, Row above, Writer &writer) {
  // An end this near to the one above needs no search for a nearer one.
  constexpr uint64_t nearAmount = 12;
  size_t next = 0, last = above.size - 1;
  uint64_t start = 0;
  for (size_t run = 0; run < row.size; ++run) {
    uint64_t end = row.ends[run], id = row.ids[run], amount = zigzag(end - above.ends[next]);
    unsigned context = above.contexts[next], token = amount;
    if (id == above.ids[next] && amount <= nearAmount) [[likely]] {
      writer.streams[context].push_back(amount);
      next += next < last;
    } else if (size_t match = findMatch(row, run, start, above, next); match <= last) {
      if (match - next >= MatchLater)
        appendVarint(writer.streams[Amounts], match - next - MatchLater);
      token = writer.putToken(context, std::min<size_t>(match - next, MatchLater),
                              zigzag(end - above.ends[match]));
      next = std::min(match + 1, last);
    } else {
      Kind kind = id == above.ids[next]                ? Split
                  : id == 0                            ? Zero
                  : run >= 2 && id == row.ids[run - 2] ? Resume
                                                       : Listed;
      token = writer.putToken(context, kind, end - start - 1);
      if (kind == Listed)
        writer.putId(id);
      while (above.ends[next] + overhang < end)
        ++next;
    }
    row.contexts[run] = contextOf(run + 1 == row.size ? lastSlope : slopes[token], end - start);
    start = end;
  }
}

template <typename End, typename Id>
void encodeRows(const RunLayout &layout, std::span<const ByteView> buffers, Writer &writer) {
  Bytes contexts(buffers[1].size() / sizeof(End));
  auto position = [&](uint64_t row) {
    return withWidth(layout.posBytes, [&]<typename Pos>(Pos) -> size_t {
      return load<Pos>(&buffers[0][row * sizeof(Pos)]);
    });
  };
  auto rowAt = [&](uint64_t row) -> Row<End, Id> {
    size_t first = position(row);
    return {{&buffers[1][first * sizeof(End)]},
            {&buffers[2][first * sizeof(Id)]},
            &contexts[first],
            position(row + 1) - first};
  };
  uint64_t zero = 0;
  uint8_t blankContext = contextOf(lastSlope, layout.extent);
  Row<End, Id> blank{{reinterpret_cast<const uint8_t *>(&layout.extent)},
                     {reinterpret_cast<const uint8_t *>(&zero)},
                     &blankContext,
                     1};

  Pacer pacer;
  uint64_t rows = buffers[0].size() / layout.posBytes - 1, plane = layout.rowsPerPlane;
  for (uint64_t number = 0, inPlane = 0; number < rows; ++number) {
    Row<End, Id> row = rowAt(number);
    auto repeats = [&](uint64_t back) {
      if (number < back || row != rowAt(number - back))
        return false;
      std::copy_n(rowAt(number - back).contexts, row.size, row.contexts);
      return true;
    };
    RowMode mode = repeats(1) ? AsRowBefore : repeats(plane) ? AsPlaneBefore : Coded;
    writer.streams[RowModes].push_back(mode);
    if (mode == Coded)
      encodeRow(row, number == 0 ? blank : rowAt(rowAbove(number, inPlane, plane)), writer);
    inPlane = inPlane + 1 == plane ? 0 : inPlane + 1;
    pacer.step(row.size);
  }
}

} // namespace

void encode(const RunLayout &layout, std::span<const ByteView> buffers, Bytes &output) {
  output.assign({layout.posBytes, layout.endBytes, layout.idBytes});
  for (uint64_t number : {uint64_t{buffers[0].size() / layout.posBytes - 1}, layout.rowsPerPlane,
                          layout.extent, uint64_t{buffers[1].size() / layout.endBytes}})
    appendVarint(output, number);
  Writer writer;
  withWidth(layout.endBytes, [&]<typename End>(End) {
    withWidth(layout.idBytes,
              [&]<typename Id>(Id) { encodeRows<End, Id>(layout, buffers, writer); });
  });
  writer.pack(output);
}

} // namespace fillz::codec::labels
