// LZ77 levels: tokens that each cycle through a range of the stored children.

#include "Levels/LevelCode.h"
#include "Levels/Output.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

constexpr unsigned sourceBuffer = 2, periodBuffer = 3, countBuffer = 4;

class Lz77Reader : public EndsReader {
public:
  Lz77Reader(Handle tensor, const Layout &layout, unsigned level, Val extent)
      : EndsReader(tensor, layout, level, extent),
        source(levelBuffer(tensor, layout, level, sourceBuffer)),
        period(levelBuffer(tensor, layout, level, periodBuffer)) {}

  LevelSegment segment(const Fiber &fiber, Val entry, Val coordinate) const override {
    Val begin = beginOf(fiber, entry), end = crd.index(entry), cycle = period.index(entry);
    Val isSpan = cycle > 1;
    Val phase = phaseOf(select(isSpan, coordinate - begin, 0), cycle);
    Val spanEnd = coordinate + min(end - coordinate, cycle - phase);
    return {
        begin, select(isSpan, spanEnd, end), {source.index(entry) + phase, {}, true}, isSpan, cycle,
        end};
  }

  BufferRef source, period;

private:
  static Val phaseOf(Val distance, Val cycle) {
    return choose(
        rarely(distance >= cycle), [&] { return distance % cycle; }, [&] { return distance; });
  }

  void expandEntry(Val entry, Val skipped, Val count, const Expansion &to) const override {
    BufferRef children = to.values + source.index(entry);
    Val cycle = period.index(entry);
    auto copyCycles = [&] {
      // A few periods come from the source, and then the tile doubles what it has.
      constexpr int copied = 64;
      Val phase = phaseOf(skipped, cycle), wanted = min(count, cycle - phase + copied);
      Var done(0), from(phase);
      repeatWhile([&] {
        Val more = min(cycle - from, count - done);
        (to.tile + done).copyFewFrom(children + from, more);
        done += more;
        from = 0;
        return done < wanted;
      });
      Val head = cycle - phase;
      when(done < count, [&] { (to.tile + head).tile(done - head, count - head); });
    };
    when(same(cycle, 1), [&] { to.tile.fillVectors(count, children[0]); }, copyCycles);
  }
};

/// A leaf lets literals wait behind the stored items, and then has the runtime's matcher find the
/// repeats among them. Above the leaf, a token is a run.
class Lz77Writer : public ListWriter {
public:
  Lz77Writer(Output &output, unsigned level) : ListWriter(output, level), values(output.tensor) {
    addColumn(rows, sourceBuffer);
    addColumn(rows, periodBuffer);
    if (!isLeaf())
      return;
    addValues(values);
    history = Handle::scratch();
    matches = Handle::scratch();
    found.emplace(matches);
    found->add(0, indexType(), 3);
  }

  Val addChild(Val, Val end, Action write) override {
    when(
        output.writeUnlessRepeated(level, fiberHasEntries(), write),
        [&] { crd().store(entries - 1, end); },
        [&] {
          addToken(end, children, 1);
          children += 1;
        });
    return end;
  }

  BufferRef items() const override { return values[0]; }
  bool takesAnyItems() const override { return false; }

  BufferRef stage(Val count) override {
    values.reserve(children + waiting + count);
    return item(children + waiting);
  }

  void commit(const BufferRef &, const Pattern &pattern) override {
    Val length = pattern.end - pattern.begin, first = children + waiting;
    Val saved = min(length - pattern.period, mostWaiting) * output.itemSize;
    Val isLiteral = (saved * storedBytes(items().element) < tokenBytes) & (output.itemSize > 0);
    Var continues(false);
    when(same(pattern.period, 1) & same(waiting, 0) & fiberHasEntries(), [&] {
      Val last = entries - 1;
      continues = same(periods().index(last), 1) &
                  item(sources().index(last)).equals(item(first), output.itemSize);
    });
    when(
        continues, [&] { crd().store(entries - 1, pattern.end); },
        [&] {
          when(isLiteral, [&] {
            stage(length).tile(pattern.period * output.itemSize, length * output.itemSize);
            waiting += length;
            waitingEnd = pattern.end;
          });
          when(~isLiteral | (waiting >= mostWaiting), [&] { matchWaiting(); });
          when(~isLiteral, [&] {
            when(first > children,
                 [&] { item(children).copyFrom(item(first), pattern.period * output.itemSize); });
            addToken(pattern.end, children, pattern.period);
            children += pattern.period;
          });
        });
  }

  void mirror(Val count, MapItems map) override {
    map(stage(count), 0, count);
    children = count;
  }

  void addEntries(const Entries &from, Val begin, Val end, MapItems) override {
    matchWaiting();
    const auto &tokens = static_cast<const Lz77Reader &>(from.level);
    // A token that is cut in the middle of its cycle goes on as a token for the rest of that cycle.
    LevelSegment head = tokens.segment(from.fiber, from.first, begin);
    Val isCut = differs(head.child.index, tokens.source.index(from.first));
    Val headEnd = select(isCut, min(head.end, end), begin);
    when(isCut, [&] { addToken(headEnd, head.child.index, headEnd - begin); });
    when(headEnd < end, [&] {
      Val first = from.first + toIndex(same(headEnd, head.repeatEnd));
      Val count = from.last - first + 1;
      rows.reserve(entries + count);
      (crd() + entries).copyFewFrom(tokens.crd + first, count);
      (sources() + entries).copyFewFrom(tokens.source + first, count);
      (periods() + entries).copyFewFrom(tokens.period + first, count);
      Val firstLength = min(tokens.crd.index(first), end) - headEnd;
      periods().store(entries, min(tokens.period.index(first), firstLength));
      entries += count;
      when(count > 1, [&] {
        Val lastLength = end - tokens.crd.index(from.last - 1);
        periods().store(entries - 1, min(tokens.period.index(from.last), lastLength));
      });
      crd().store(entries - 1, end);
    });
  }

  void endFiber() override {
    if (isLeaf())
      matchWaiting();
    ListWriter::endFiber();
  }

  void finish() override {
    ListWriter::finish();
    checkPosition(children);
    values.trim(children);
    output.tensor.resize(output.layout.firstBufferOf(level) + countBuffer, indexType(), 1)
        .store(0, children);
    if (!isLeaf())
      return;
    history.release();
    matches.release();
  }

  Mark mark() const override { return {fibers, entries, children}; }

  void rewind(const Mark &mark) override {
    ListWriter::rewind(mark);
    children = mark.children;
  }

  Val repeats(const Mark &first, const Mark &second) const override {
    Val count = second.entries - first.entries, added = second.children - first.children;
    auto sameToken = [&](Val token) {
      Val earlier = sources().index(token), later = sources().index(token + count);
      return same(periods()[token], periods()[token + count]) &
             (same(earlier, later) | ((earlier >= first.children) & same(earlier + added, later)));
    };
    return choose(
        ListWriter::repeats(first, second),
        [&] { return holdsForAll(first.entries, second.entries, sameToken); },
        [] { return Val(false); });
  }

  Val isSelfContained(const Mark &mark) const override {
    return holdsForAll(mark.entries, entries,
                       [&](Val token) { return sources().index(token) >= mark.children; });
  }

private:
  static constexpr int tokenBytes = 8;
  static constexpr int mostWaiting = 1 << 16;

  BufferRef sources() const { return rows[1]; }
  BufferRef periods() const { return rows[2]; }
  BufferRef item(Val index) const { return items() + index * output.itemSize; }

  void addToken(Val end, Val source, Val period) {
    rows.reserve(entries + 1);
    crd().store(entries, end);
    sources().store(entries, source);
    periods().store(entries, period);
    entries += 1;
  }

  void matchWaiting() {
    when(waiting > 0, [&] {
      found->reserve(waiting + 1);
      BufferRef kept = (*found)[0], tokens = kept + 1;
      Val count = callRuntime("match", indexType(),
                              {history.pointer, items().address(),
                               output.itemSize * storedBytes(items().element), children, waiting,
                               tokens.address(), kept.address()});
      Var end(waitingEnd - waiting);
      loop(0, count * 3, 3, [&](Val field) {
        end += tokens[field];
        addToken(end, tokens[field + 1], tokens[field + 2]);
      });
      children = kept[0];
      waiting = 0;
    });
  }

  Var children{0}, waiting{0}, waitingEnd{0};
  Columns values;
  Handle history, matches;
  std::optional<Columns> found;
};

} // namespace

LevelCode codeOfLz77() { return LevelCode::from<Lz77Reader, Lz77Writer>(); }

} // namespace fillz::lowering
