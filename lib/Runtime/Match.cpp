// The match finder of lz77 levels: greedy, with one candidate for each hash of 16 bytes.
//
// A token refers to stored items and not to earlier output, so a run or a period leaves only one
// cycle behind. The table therefore keeps, beside each position, the period that was found there.
//
//   staged   a b c c c c c c … x y x y x y …   c c c c …
//   tokens   (2, 0, 2) (n, 2, 1)   (m, 3, 2)   (k, 2, 1)      stored   a b c x y

#include "Call.h"
#include "Storage.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace fillz {
namespace {

constexpr int64_t tokenBytes = 8;
constexpr int64_t hashedBytes = 16;

struct Candidate {
  uint64_t position : 44;
  /// 0 if none is known.
  uint64_t period : 20;
};
constexpr int64_t longestNotedPeriod = (1 << 20) - 1;

template <typename Word = uint64_t>
uint64_t load(const std::byte *bytes) {
  Word word;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

/// The last 8 bytes, or all of fewer. Loads that may overlap spare a call or a loop.
uint64_t lastWord(const std::byte *bytes, size_t size) {
  if (size < 4)
    return load<uint8_t>(bytes) << 16 | load<uint8_t>(bytes + size / 2) << 8 |
           load<uint8_t>(bytes + size - 1);
  if (size < 8)
    return load<uint32_t>(bytes) << 32 | load<uint32_t>(bytes + size - 4);
  return load(bytes + size - 8);
}

uint64_t hash(const std::byte *bytes, size_t size) {
  auto mix = [](uint64_t state, uint64_t word) {
    return (std::rotl(state, 29) ^ word) * 0x9e3779b97f4a7c15;
  };
  uint64_t state = size;
  for (size_t offset = 0; offset + 8 < size; offset += 8)
    state = mix(state, load(bytes + offset));
  return mix(state, lastWord(bytes, size)) >> 44;
}

size_t commonBytes(const std::byte *a, const std::byte *b, size_t limit) {
  constexpr size_t wide = 64;
  size_t size = 0;
  while (size + 8 <= limit) {
    if (uint64_t difference = load(a + size) ^ load(b + size))
      return size + std::countr_zero(difference) / 8;
    size += 8;
    if (size == wide)
      while (size + wide <= limit && std::memcmp(a + size, b + size, wide) == 0)
        size += wide;
  }
  if (size < limit && limit >= 8) {
    uint64_t difference = load(a + limit - 8) ^ load(b + limit - 8);
    return limit - 8 + std::countr_zero(difference) / 8;
  }
  while (size < limit && a[size] == b[size])
    ++size;
  return size;
}

/// Positions count items. Those below `kept` are stored. Those from `literal` to the one being
/// looked at are waiting to be, and the table knows them by where they will land. `FixedBytes` is
/// the item size, or 0 for any.
template <int64_t FixedBytes>
class Matcher {
public:
  Matcher(std::span<Candidate> table, void *items, int64_t itemBytes, int64_t kept, int64_t staged,
          int64_t *tokens)
      : kept(kept), table(table), items(static_cast<std::byte *>(items)), anyBytes(itemBytes),
        literal(kept), end(kept + staged), tokens(tokens) {}

  void run() {
    const int64_t window = (hashedBytes + itemBytes() - 1) / itemBytes();
    for (int64_t at = literal; at + window <= end;) {
      Candidate &slot = slotOf(at, window);
      Candidate candidate = slot;
      auto position = static_cast<int64_t>(candidate.position);
      int64_t waiting = at - literal;
      bool found = position < kept ? matchStored(at, position, candidate.period)
                                   : position < kept + waiting &&
                                         matchWaiting(at, literal + position - kept, slot);
      if (found) {
        at = literal;
        continue;
      }
      // A short run is no reason to forget where its cycle is stored.
      if (candidate.period == 0 || position >= kept || common(position, at, 1) == 0)
        slot = {static_cast<uint64_t>(kept + waiting), 0};
      // Noise is crossed in growing steps; a match is extended back over what they skipped.
      at += std::min<int64_t>(1 + waiting / 64, 13);
    }
    storeLiteral(end, true);
  }

  int64_t kept;
  int64_t tokenCount = 0;

private:
  int64_t itemBytes() const { return FixedBytes != 0 ? FixedBytes : anyBytes; }
  std::byte *item(int64_t position) const { return items + position * itemBytes(); }

  Candidate &slotOf(int64_t at, int64_t count) {
    return table[hash(item(at), count * itemBytes()) & (table.size() - 1)];
  }

  int64_t common(int64_t a, int64_t b, int64_t limit) const {
    return commonBytes(item(a), item(b), limit * itemBytes()) / itemBytes();
  }

  /// A match that splits a literal adds two tokens.
  bool pays(int64_t start, int64_t saved) const {
    return saved * itemBytes() > tokenBytes * (start == literal ? 1 : 2);
  }

  void emit(int64_t length, int64_t source, int64_t period) {
    int64_t *token = tokens + 3 * tokenCount++;
    token[0] = length;
    token[1] = source;
    token[2] = period;
  }

  void store(int64_t count) {
    std::memmove(item(kept), item(literal), count * itemBytes());
    kept += count;
  }

  /// Ends the waiting literal at `stop`. One that is stored already, such as a stroke of a glyph
  /// between two runs, takes a token either way but no room.
  void storeLiteral(int64_t stop, bool mayReuse) {
    int64_t length = stop - literal;
    if (length == 0)
      return;
    constexpr int64_t longestLookedUp = 64;
    int64_t source = kept;
    if (length * itemBytes() <= longestLookedUp) {
      Candidate &slot = slotOf(literal, length);
      auto earlier = static_cast<int64_t>(slot.position);
      if (mayReuse && earlier + length <= kept && common(earlier, literal, length) == length)
        source = earlier;
      else
        slot = {static_cast<uint64_t>(kept), 0};
    }
    if (source == kept)
      store(length);
    emit(length, source, length);
    literal = stop;
  }

  bool matchStored(int64_t at, int64_t source, int64_t notedPeriod) {
    int64_t length = common(source, at, std::min(kept - source, end - at));
    if (length == 0)
      return false;
    int64_t period = notedPeriod != 0 && notedPeriod <= length ? notedPeriod : length;
    int64_t cyclic = period + common(at, at + period, end - at - period);
    if (cyclic < std::max(length, 2 * period)) {
      for (; at > literal && source > 0 && common(source - 1, at - 1, 1); ++length, --source)
        --at;
      period = length;
    } else {
      length = cyclic;
      for (; at - period >= literal && common(at - period, at, period) == period; at -= period)
        length += period;
    }
    if (!pays(at, length))
      return false;
    storeLiteral(at, true);
    emit(length, source, period);
    literal += length;
    return true;
  }

  bool matchWaiting(int64_t at, int64_t earlier, Candidate &slot) {
    int64_t period = at - earlier;
    int64_t length = common(earlier, at, end - at);
    if (length == 0)
      return false;
    for (; earlier > literal && common(earlier - 1, at - 1, 1); ++length, --earlier)
      --at;
    if (length < period) {
      if (!pays(at, length))
        return false;
      int64_t source = kept + earlier - literal;
      storeLiteral(at, false);
      emit(length, source, length);
      literal += length;
      return true;
    }

    length += period;
    // Long steps find a multiple of the period.
    for (int64_t shorter = 1; shorter <= std::min<int64_t>(period / 2, 16); ++shorter)
      if (period % shorter == 0 && common(earlier, earlier + shorter, period) == period)
        period = shorter;
    if (!pays(earlier, length - period))
      return false;
    storeLiteral(earlier, true);
    slot = {static_cast<uint64_t>(kept),
            static_cast<uint64_t>(period <= longestNotedPeriod ? period : 0)};
    emit(length, kept, period);
    store(period);
    literal += length;
    return true;
  }

  std::span<Candidate> table;
  std::byte *items;
  int64_t anyBytes;
  int64_t literal;
  int64_t end;
  int64_t *tokens;
};

/// The table grows with the items, so that a small tensor does not pay for clearing a large one.
std::span<Candidate> growTable(Buffer &table, int64_t items) {
  size_t bytes = std::bit_ceil(std::clamp<size_t>(items, 256, 1 << 16)) * sizeof(Candidate);
  size_t old = table.size();
  if (old < bytes) {
    table.resize(1, bytes);
    if (old == 0)
      std::memset(table.mutableData(), 0, bytes);
    // A slot is the low bits of a hash, so copies of the old table keep every entry findable.
    for (size_t offset = old; old != 0 && offset < bytes; offset += old)
      std::memcpy(table.mutableData() + offset, table.data(), old);
  }
  return table.asMutable<Candidate>();
}

template <int64_t FixedBytes>
int64_t match(std::span<Candidate> table, void *items, int64_t itemBytes, int64_t kept,
              int64_t staged, int64_t *tokens, int64_t *newKept) {
  Matcher<FixedBytes> matcher(table, items, itemBytes, kept, staged, tokens);
  matcher.run();
  *newKept = matcher.kept;
  return matcher.tokenCount;
}

} // namespace
} // namespace fillz

int64_t fillz_rt_match(FillzContext *context, FillzTensor *history, void *items, int64_t itemBytes,
                       int64_t kept, int64_t staged, int64_t *tokens, int64_t *newKept) {
  using namespace fillz;
  *newKept = kept;
  if (staged == 0)
    return 0;
  if (itemBytes == 0) {
    // Empty subtensors are all equal.
    *newKept = std::max<int64_t>(kept, 1);
    std::ranges::copy(std::array<int64_t, 3>{staged, 0, 1}, tokens);
    return 1;
  }
  auto table = forKernel(context, [&] { return growTable(history->buffers()[0], kept + staged); });
  constexpr std::array bySize{match<0>, match<1>, match<2>, match<3>, match<4>,
                              match<0>, match<0>, match<0>, match<8>};
  return bySize[itemBytes <= 8 ? itemBytes : 0](table, items, itemBytes, kept, staged, tokens,
                                                newKept);
}
