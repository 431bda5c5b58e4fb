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

struct Batch {
  /// The window before the batch, the batch up to `end`, and the lookahead.
  Bytes text;
  size_t end = 0;

  Matcher matcher;
  /// A guess: the tokens that would follow if one began exactly where the batch does.
  std::vector<Token, UninitializedAllocator<Token>> tokens;

  std::unique_ptr<Accelerator::Job> job;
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

void guessTokens(Batch &batch) {
  batch.tokens.resize(batch.end - windowSize);
  batch.matcher.start(batch.text, windowSize);
  batch.tokens.resize(batch.matcher.parse(batch.end, batch.tokens.data()) - batch.tokens.data());
}

/// The serial stage. Only here is it known how far the last token reaches into the next batch.
class TokenWriter {
public:
  explicit TokenWriter(const Sink &sink) : sink(sink) {}

  void write(Batch &batch) {
    size_t position = windowSize + overhang;
    if (batch.job)
      chooseFromMatches(batch, position);
    else
      correctGuess(batch, position);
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
        batch.matcher.start(batch.text, position);
      batch.matcher.parse(position + 1, &chosen.emplace_back());
      position = batch.matcher.position();
    }
    guessed = {};
  }

  void chooseFromMatches(Batch &batch, size_t position) {
    std::span<const uint32_t> matches = batch.job->wait();
    chosen.clear();
    for (; position < batch.end; position += chosen.back().length) {
      uint32_t match = matches[position - windowSize];
      unsigned length = match / windowSize;
      size_t start = match % windowSize;
      if (length != 0 && !isMatch(batch.text, position, start, length))
        throw Error(ErrorKind::OS, "the GPU reported a match that is not in the data");
      chosen.push_back(length == 0 ? Token::literal(batch.text[position])
                                   : Token::match(position + start, length));
    }
    batch.job.reset();
  }

  /// A bare stream has no checksum, so a faulty device must be caught here.
  static bool isMatch(ByteView text, size_t position, size_t start, unsigned length) {
    if (length < minMatch || length > maxMatch || length > text.size() - position)
      return false;
    for (size_t i = 0; i < length; ++i)
      if (text[position + i] != text[position - windowSize + (start + i) % windowSize])
        return false;
    return true;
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
  auto match = [&](Batch &batch) {
    if (device)
      batch.job = device->findMatches(batch.text, batch.end - windowSize);
    else
      guessTokens(batch);
  };
  runPipeline<Batch>(
      device ? 1 : options.threads, [&](Batch &batch) { return reader.read(batch); }, match,
      [&](Batch &batch) { writer.write(batch); }, device ? device->depth() : 1);
  writer.finish();
}

} // namespace lzss

const Codec lzssCodec = {
    .name = "lzss", .id = CodecId::Lzss, .encode = lzss::encode, .decode = lzss::decode};

} // namespace fillz::codec
