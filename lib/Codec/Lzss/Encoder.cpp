// The ordered pipeline: read a batch, match (replicated, or on a GPU), choose and write tokens.

#include "Codecs.h"
#include "Fillz/Codec/Accelerator.h"
#include "Fillz/Support/Error.h"
#include "Matcher.h"
#include "Pipeline.h"
#include "Streams.h"

#include <algorithm>

namespace fillz::codec {
namespace lzss {
namespace {

/// A multiple of the window, so that an index into a batch names the same ring slot as the stream
/// position does, and of the longest match, so that a long run stays in step across batches.
constexpr size_t batchSize = 2 * maxMatch * windowSize;
constexpr size_t lookahead = maxMatch - 1;
static_assert(windowSize + batchSize + lookahead <= Accelerator::maxInput);

/// A bare stream has no checksum, so a faulty device must be caught here.
bool isMatch(ByteView text, size_t position, size_t start, unsigned length) {
  if (length < minMatch || length > maxMatch || length > text.size() - position)
    return false;
  for (size_t i = 0; i < length; ++i)
    if (text[position + i] != text[position - windowSize + (start + i) % windowSize])
      return false;
  return true;
}

struct Batch {
  /// The window before the batch, the batch up to `end`, and the lookahead.
  Bytes text;
  size_t end = 0;

  /// Matches come from the device's job if there is one, and else from the matcher.
  std::unique_ptr<Accelerator::Job> job;
  std::span<const uint32_t> matches;
  Matcher matcher;

  /// A guess: the tokens that would follow if one began exactly where the batch does.
  std::vector<Token, UninitializedAllocator<Token>> tokens;

  void startAt(size_t position) {
    if (job)
      matches = job->wait();
    else
      matcher.start(text, position);
  }

  /// Chooses tokens greedily until `position` reaches `stop`; returns the end of them.
  Token *parse(size_t &position, size_t stop, Token *out) {
    if (!job) {
      out = matcher.parse(stop, out);
      position = matcher.position();
      return out;
    }
    for (; position < stop; position += out++->length) {
      uint32_t match = matches[position - windowSize];
      unsigned length = match / windowSize;
      size_t start = match % windowSize;
      if (length != 0 && !isMatch(text, position, start, length))
        throw Error(ErrorKind::OS, "the GPU reported a match that is not in the data");
      *out = length == 0 ? Token::literal(text[position]) : Token::match(position + start, length);
    }
    return out;
  }

  void guessTokens() {
    size_t position = windowSize;
    tokens.resize(end - position);
    startAt(position);
    tokens.resize(parse(position, end, tokens.data()) - tokens.data());
  }
};

class BatchReader {
public:
  explicit BatchReader(const Source &source) : reader(source), carried(windowSize, initialByte) {}

  bool read(Batch &batch) {
    batch.text.clear();
    append(batch.text, carried);
    reader.appendTo(batch.text, windowSize + batchSize + lookahead - carried.size());
    batch.end = std::min(batch.text.size(), windowSize + batchSize);
    carried.clear();
    append(carried, ByteView(batch.text).subspan(batch.end - windowSize));
    return batch.end > windowSize;
  }

private:
  FullReader reader;
  Bytes carried;
};

/// The serial stage. Only here is it known how far the last token reaches into the next batch.
class TokenWriter {
public:
  explicit TokenWriter(const Sink &sink) : sink(sink) {}

  void write(Batch &batch) {
    size_t position = windowSize + overhang;
    correctGuess(batch, position);
    batch.job.reset();
    packed.resize((batch.end - windowSize + maxMatch) * literalBits / 8 + 16);
    packedSize = 0;
    position += pack(chosen);
    position += pack(guessed);
    overhang = position - batch.end;
    sink(ByteView(packed).first(packedSize));
  }

  void finish() {
    auto last = static_cast<uint8_t>(bits << (8 - bitCount));
    if (bitCount > 0)
      sink({&last, 1});
  }

private:
  /// Parses from the true start until that meets the guess. Greedy parses that meet never part,
  /// and on real data they meet within a few tokens.
  void correctGuess(Batch &batch, size_t position) {
    chosen.clear();
    guessed = batch.tokens;
    for (size_t guessPosition = windowSize; position < batch.end;) {
      for (; guessPosition < position; guessed = guessed.subspan(1))
        guessPosition += guessed.front().length;
      if (guessPosition == position)
        return;
      if (chosen.empty())
        batch.startAt(position);
      batch.parse(position, position + 1, &chosen.emplace_back());
    }
    guessed = {};
  }

  /// Returns the number of input bytes that the tokens stand for.
  size_t pack(std::span<const Token> tokens) {
    size_t covered = 0;
    uint64_t pending = bits;
    unsigned count = bitCount;
    uint8_t *out = packed.data() + packedSize;
    for (Token token : tokens) {
      unsigned width = token.length == 1 ? literalBits : matchBits;
      pending = pending << width | token.code;
      count += width;
      store(out, __builtin_bswap64(pending << (64 - count)));
      out += count / 8;
      count %= 8;
      covered += token.length;
    }
    bits = pending;
    bitCount = count;
    packedSize = out - packed.data();
    return covered;
  }

  const Sink &sink;
  size_t overhang = 0;
  /// A batch's tokens are `chosen` and then `guessed`.
  std::vector<Token> chosen;
  std::span<const Token> guessed;
  Bytes packed;
  size_t packedSize = 0;
  uint64_t bits = 0;
  unsigned bitCount = 0;
};

void encode(ByteView input, const Options &options, Bytes &output) {
  Options fitted = options;
  fitted.threads = usableThreads(options.threads, (input.size() + batchSize - 1) / batchSize);
  output.clear();
  output.reserve(input.size() + input.size() / 8 + 1);
  encodeStream(memorySource(input), memorySink(output), fitted);
}

} // namespace

void encodeStream(const Source &source, const Sink &sink, const Options &options) {
  BatchReader reader(source);
  TokenWriter writer(sink);
  Accelerator *device = options.accelerator;
  // A lone thread must not wait for the device before it has sent the next batches.
  bool guessesLate = device && usableThreads(options.threads) == 1;
  auto match = [&](Batch &batch) {
    if (device)
      batch.job = device->findMatches(batch.text, batch.end - windowSize);
    if (!guessesLate)
      batch.guessTokens();
  };
  auto write = [&](Batch &batch) {
    if (guessesLate)
      batch.guessTokens();
    writer.write(batch);
  };
  runPipeline<Batch>(
      options.threads, [&](Batch &batch) { return reader.read(batch); }, match, write,
      device ? device->depth() : 1);
  writer.finish();
}

} // namespace lzss

const Codec lzssCodec = {
    .name = "lzss", .id = CodecId::Lzss, .encode = lzss::encode, .decode = lzss::decode};

} // namespace fillz::codec
