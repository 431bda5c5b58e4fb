#include "Labels/Labels.h"

#include "../Formats/Widths.h"
#include "Auto.h"

#include <optional>

namespace fillz::codec {
namespace labels {
namespace {

[[noreturn]] void fail(std::string_view cause) { throwCorrupt("labels", cause); }

struct Header : RunLayout {
  uint64_t rows, runs;
};

Header readHeader(ByteReader &reader, size_t limit) {
  Header header{};
  for (uint8_t *bytes : {&header.posBytes, &header.endBytes, &header.idBytes})
    if (*bytes = reader.byte(); !std::has_single_bit(*bytes) || *bytes > sizeof(uint64_t))
      fail("a width is not 1, 2, 4 or 8");
  for (uint64_t *number : {&header.rows, &header.rowsPerPlane, &header.extent, &header.runs})
    if (*number = reader.varint(); *number == 0 || *number > INT64_MAX)
      fail("a count is out of range");
  if (!fitsWidth(header.runs, 8 * header.posBytes) ||
      !fitsWidth(header.extent, 8 * header.endBytes) || header.rows > header.runs)
    fail("its counts do not suit each other");
  limit = std::min(limit, maxSlabBytesForLabels);
  if (header.runs > limit ||
      (header.rows + 1) * header.posBytes + header.runs * (header.endBytes + header.idBytes) >
          limit)
    throwOverLimit(limit);
  return header;
}

/// The unpacked streams of a block, and the list of its ids.
class Reader {
public:
  Reader(ByteReader &block, const Header &header) {
    // Each run reads one token at most. So a cursor that strays past its stream, which the last
    // check notices, stays within twice as many bytes, and the hot loop needs no check.
    tokens.reserve(2 * header.runs);
    Bytes stream;
    for (unsigned context = 0; context < contextCount; ++context) {
      unpack(block, header.runs - tokens.size(), stream);
      cursors[context] = tokens.data() + tokens.size();
      append(tokens, stream);
      limits[context] = tokens.data() + tokens.size();
    }
    tokens.resize(2 * header.runs, 0);
    constexpr size_t bytesOfTwoVarints = 20;
    for (size_t k = 0; k < sides.size(); ++k) {
      unpack(block, bytesOfTwoVarints * header.runs, storage[k]);
      sides[k].emplace("labels", storage[k]);
    }
    block.expectEnd();
  }

  ByteReader &side(Stream stream) { return *sides[stream - contextCount]; }

  uint64_t amountOf(unsigned token) {
    uint64_t amount = token & longAmount;
    return amount == longAmount ? amount + side(Amounts).varint() : amount;
  }

  uint64_t id() {
    uint64_t back = side(IdHeads).byte();
    if (back >= 0x80)
      back = (back & 0x7F) | side(IdTails).varint() << 7;
    if (back > listed.size())
      fail("an id is not in the list");
    if (back != 0)
      return listed[listed.size() - back];
    uint64_t newest = listed.empty() ? 0 : listed.back();
    return listed.emplace_back(newest + unzigzag(side(NewIds).varint()));
  }

  void expectEnd() const {
    if (cursors != limits)
      fail("the runs do not take the tokens that it has");
    for (const std::optional<ByteReader> &stream : sides)
      stream->expectEnd();
  }

  std::array<const uint8_t *, contextCount> cursors{};

private:
  static void unpack(ByteReader &block, size_t limit, Bytes &stream) {
    stream.clear();
    uint64_t size = block.varint();
    if (size == 0)
      return;
    auto codec = static_cast<CodecId>(block.byte());
    if (codec != CodecId::Plain && codec != CodecId::Huffman && codec != CodecId::Arithmetic)
      fail("a stream is packed by an unknown method");
    storedCodec(codec).decode(block.take(size), limit, stream);
  }

  Bytes tokens;
  std::array<const uint8_t *, contextCount> limits{};
  std::array<Bytes, StreamCount - RowModes> storage;
  std::array<std::optional<ByteReader>, StreamCount - RowModes> sides;
  std::vector<uint64_t> listed;
};

template <typename End, typename Id>
struct Row {
  Entries<End, uint8_t> ends;
  Entries<Id, uint8_t> ids;
  uint8_t *contexts;
  /// For a row that is not decoded yet, the room that it has.
  size_t size;
};

/// Returns the number of runs.
template <typename Row>
size_t decodeRow(Row row, Row above, uint64_t extent, Reader &reader) {
  size_t next = 0, last = above.size - 1;
  uint64_t start = 0;
  for (size_t run = 0; run < row.size; ++run) {
    unsigned token = *reader.cursors[above.contexts[next]]++;
    uint64_t end = 0, id = 0;
    if (token < longAmount) [[likely]] {
      end = above.ends[next] + unzigzag(token);
      id = above.ids[next];
      next += next < last;
    } else if (unsigned kind = token >> amountBits; kind <= MatchLater) {
      uint64_t more = kind == MatchLater ? reader.side(Amounts).varint() : 0;
      if (more > last || next + kind + more > last)
        fail("a run matches one beyond the row above");
      next += kind + more;
      end = above.ends[next] + unzigzag(reader.amountOf(token));
      id = above.ids[next];
      next += next < last;
    } else {
      end = start + 1 + reader.amountOf(token);
      if (kind == Resume && run < 2)
        fail("a run resumes one before its row");
      id = kind == Listed   ? reader.id()
           : kind == Resume ? row.ids[run - 2]
           : kind == Split  ? above.ids[next]
                            : 0;
      while (next < last && above.ends[next] + overhang < end)
        ++next;
    }
    row.ends.set(run, end);
    row.ids.set(run, id);
    if (end - start - 1 >= extent - start - 1) {
      if (end != extent)
        fail("a run is empty, or ends beyond its row");
      row.contexts[run] = contextOf(lastSlope, end - start);
      return run + 1;
    }
    row.contexts[run] = contextOf(slopes[token], end - start);
    start = end;
  }
  fail("it has more runs than it says");
}

template <typename End, typename Id>
void decodeRows(const Header &header, Reader &reader, Bytes &output) {
  size_t endsAt = (header.rows + 1) * header.posBytes, idsAt = endsAt + header.runs * sizeof(End);
  output.clear();
  output.resize(idsAt + header.runs * sizeof(Id));
  Bytes contexts(header.runs);
  std::vector<uint32_t> positions(header.rows + 1);
  auto runsFrom = [&](size_t first, size_t end) -> Row<End, Id> {
    return {{output.data() + endsAt + first * sizeof(End)},
            {output.data() + idsAt + first * sizeof(Id)},
            contexts.data() + first,
            end - first};
  };
  auto rowAt = [&](uint64_t row) { return runsFrom(positions[row], positions[row + 1]); };
  uint64_t zero = 0, extent = header.extent, plane = header.rowsPerPlane;
  uint8_t blankContext = contextOf(lastSlope, extent);
  Row<End, Id> blank{{reinterpret_cast<uint8_t *>(&extent)},
                     {reinterpret_cast<uint8_t *>(&zero)},
                     &blankContext,
                     1};

  Pacer pacer;
  for (uint64_t number = 0, inPlane = 0; number < header.rows; ++number) {
    Row<End, Id> row = runsFrom(positions[number], header.runs);
    if (uint8_t mode = reader.side(RowModes).byte(); mode == Coded) {
      Row<End, Id> above = number == 0 ? blank : rowAt(rowAbove(number, inPlane, plane));
      row.size = decodeRow(row, above, header.extent, reader);
    } else {
      uint64_t back = mode == AsRowBefore ? 1 : plane;
      if (mode > AsPlaneBefore || back > number)
        fail("a row repeats one that does not exist");
      Row<End, Id> earlier = rowAt(number - back);
      if (earlier.size > row.size)
        fail("it has more runs than it says");
      row.size = earlier.size;
      std::memcpy(row.ends.bytes, earlier.ends.bytes, row.size * sizeof(End));
      std::memcpy(row.ids.bytes, earlier.ids.bytes, row.size * sizeof(Id));
      std::memcpy(row.contexts, earlier.contexts, row.size);
    }
    positions[number + 1] = positions[number] + row.size;
    inPlane = inPlane + 1 == plane ? 0 : inPlane + 1;
    pacer.step(row.size);
  }
  if (positions.back() != header.runs)
    fail("it has fewer runs than it says");
  withWidth(header.posBytes, [&]<typename Pos>(Pos) {
    for (size_t row = 0; row < positions.size(); ++row)
      store<Pos>(&output[row * sizeof(Pos)], positions[row]);
  });
}

} // namespace

void decode(ByteView input, size_t limit, Bytes &output) {
  ByteReader block("labels", input);
  Header header = readHeader(block, limit);
  Reader reader(block, header);
  withWidth(header.endBytes, [&]<typename End>(End) {
    withWidth(header.idBytes,
              [&]<typename Id>(Id) { decodeRows<End, Id>(header, reader, output); });
  });
  reader.expectEnd();
}

} // namespace labels

static void refuseBytes(ByteView, const Options &, Bytes &) {
  throw Error(ErrorKind::Value, "the labels codec takes only a tensor of the format 'rle', "
                                "whose elements have at most 64 bits");
}

const Codec labelsCodec = {
    .name = "labels", .id = CodecId::Labels, .encode = refuseBytes, .decode = labels::decode};

} // namespace fillz::codec
