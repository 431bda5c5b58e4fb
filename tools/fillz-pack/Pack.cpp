#include "Pack.h"

#include "Files.h"
#include "Fillz/Codec/Container.h"
#include "Fillz/Codec/DedupeObj.h"
#include "Fillz/Support/Error.h"
#include "Progress.h"

#include <cinttypes>
#include <cstdio>

#include <unistd.h>

namespace fillz::pack {
namespace {

using namespace codec;

std::string outputPath(const std::string &path, const Settings &settings) {
  if (!settings.output.empty())
    return settings.output;
  if (path == "-")
    return path;
  std::string suffix = settings.raw ? "." + std::string(settings.codec->name) : ".fz";
  if (settings.action == Action::Compress)
    return path + suffix;
  if (!path.ends_with(suffix) || path == suffix || path.ends_with("/" + suffix))
    throw Error(ErrorKind::Value,
                "the name does not end in " + suffix + "; name the output with -o, or use -c");
  std::string stem = path.substr(0, path.size() - suffix.size());
  return stem == "-" ? "./-" : stem;
}

void encode(Source source, const Sink &sink, const Settings &settings) {
  Bytes mesh;
  if (settings.dedupe) {
    // A face may name any vertex before it, so the whole file is needed at once.
    compressRawStream(source, memorySink(mesh), getCodec("plain"));
    mesh = dedupeObj(mesh);
    source = memorySource(mesh);
  }
  (settings.raw ? compressRawStream : compressStream)(source, sink, *settings.codec,
                                                      settings.options);
}

void decode(const Source &source, const Sink &sink, const Settings &settings) {
  DecodeOptions options = {.limit = settings.limit, .threads = settings.options.threads};
  if (settings.raw)
    decompressRawStream(source, sink, *settings.codec, settings.limit);
  else if (settings.action == Action::Test)
    verify(source, options);
  else
    decompressStream(source, sink, options);
}

void printSummary(const Summary &summary, const std::string &name) {
  std::string codecs;
  uint64_t chunks = 0;
  for (auto [id, count] : summary.chunksByCodec) {
    const Codec *known = findCodec(id);
    codecs += codecs.empty() ? "" : ",";
    codecs += known ? std::string(known->name) : "#" + std::to_string(static_cast<int>(id));
    chunks += count;
  }
  std::printf("%13" PRIu64 " %13" PRIu64 " %8.3f %7" PRIu64 "  %-7s  %-12s  %s\n",
              summary.storedSize, summary.decodedSize,
              static_cast<double>(summary.decodedSize) / summary.storedSize, chunks,
              summary.content == Content::Tensor ? "tensor" : "bytes",
              codecs.empty() ? "-" : codecs.c_str(), name.c_str());
}

void refuseTerminal(int descriptor, const char *what, const Settings &settings) {
  if (!settings.force && isatty(descriptor))
    throw Error(ErrorKind::Value, std::string("compressed data is not ") + what +
                                      " a terminal; -f forces it, and -h shows the usage");
}

} // namespace

void printListHeading() {
  std::printf("%13s %13s %8s %7s  %-7s  %-12s  %s\n", "compressed", "original", "ratio", "chunks",
              "content", "codecs", "file");
}

void process(const std::string &path, const Settings &settings) {
  Input input(path);
  bool compresses = settings.action == Action::Compress;
  if (path == "-" && !compresses)
    refuseTerminal(STDIN_FILENO, "read from", settings);
  bool writes = compresses || settings.action == Action::Decompress;
  std::string destination = writes ? outputPath(path, settings) : "";
  if (destination == "-" && compresses)
    refuseTerminal(STDOUT_FILENO, "written to", settings);

  bool sharesTerminal = destination == "-" && isatty(STDOUT_FILENO);
  bool talks = !settings.quiet && isatty(STDERR_FILENO) && !sharesTerminal;
  Progress progress(talks, input.isRegular() ? input.attributes().st_size : 0);
  Source source = [&](std::span<uint8_t> into) {
    size_t count = input.read(into);
    progress.advance(count);
    return count;
  };

  if (settings.action == Action::List) {
    Summary summary = summarize(source);
    progress.erase();
    return printSummary(summary, path);
  }
  if (settings.action == Action::Test) {
    decode(source, [](ByteView) {}, settings);
    progress.erase();
    if (talks)
      std::fprintf(stderr, "%s: OK\n", path.c_str());
    return;
  }

  Output output(destination, input, settings.force);
  uint64_t written = 0;
  Sink sink = [&](ByteView bytes) {
    output.write(bytes);
    written += bytes.size();
  };
  if (compresses)
    encode(source, sink, settings);
  else
    decode(source, sink, settings);
  output.commit();
  progress.erase();
  if (talks && destination != "-")
    std::fprintf(stderr, "%s: %s -> %s, %s\n", path.c_str(), formatSize(progress.done()).c_str(),
                 formatSize(written).c_str(), destination.c_str());
}

} // namespace fillz::pack
