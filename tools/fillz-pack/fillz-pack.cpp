// Compresses and decompresses files and pipes. Exits with 1 if an input fails, and 2 on bad usage.

#include "Fillz/GPU/Devices.h"
#include "Fillz/IO/AtomicFile.h"
#include "Fillz/Support/Error.h"
#include "Pack.h"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <csignal>
#include <cstdio>

using namespace fillz;
using namespace fillz::pack;

namespace {

struct Arguments {
  Settings settings;
  std::vector<std::string> files;
  std::string codec;
  std::string device = "cpu";
  std::string delimiter = ";";
  bool decompress = false;
  bool test = false;
  bool list = false;
  bool toStdout = false;
  bool listDevices = false;
};

/// Leaves the lists of excluded options out of the help.
struct BriefFormatter : CLI::Formatter {
  std::string make_option_opts(const CLI::Option *option) const override {
    return option->get_type_size() == 0 || option->get_positional() ? ""
                                                                    : " " + option->get_type_name();
  }
};

void declareOptions(CLI::App &app, Arguments &arguments) {
  Settings &settings = arguments.settings;
  std::string codecs;
  for (const codec::Codec *known : codec::allCodecs())
    codecs += (codecs.empty() ? "" : ", ") + std::string(known->name);

  app.formatter(std::make_shared<BriefFormatter>());
  app.set_version_flag("-V,--version", "fillz-pack " FILLZ_VERSION);
  app.add_option("FILE", arguments.files, "Inputs; none or - is standard input");
  auto *decompress = app.add_flag("-d,--decompress", arguments.decompress, "Decompress");
  auto *test = app.add_flag("-t,--test", arguments.test, "Decode and check, and write nothing");
  auto *list = app.add_flag("-l,--list", arguments.list, "Show sizes, chunks and codecs");
  auto *toStdout = app.add_flag("-c,--stdout", arguments.toStdout, "Write to standard output");
  app.add_option("-o,--output", settings.output, "Write to this file")
      ->excludes(toStdout, test, list);
  app.add_flag("-f,--force", settings.force,
               "Overwrite files; allow compressed data on a terminal");
  app.add_flag("-k,--keep")->description("Keep the input, which is always so");
  app.add_flag("-q,--quiet", settings.quiet, "Show no progress and no summary");
  app.add_option("--codec", arguments.codec, codecs + " (the default)");
  app.add_option("--level", settings.options.level, "1 to 2 for fastlz; 1 to 6 for lz")
      ->check(CLI::Range(1, 99).description(""));
  app.add_option("-T,--threads", settings.options.threads, "0, the default, uses every core")
      ->check(CLI::Range(0, 65535).description(""));
  app.add_option("--device", arguments.device, "cpu, gpu, or gpu:0,1 by number; for lzss and mode");
  app.add_flag("--list-devices", arguments.listDevices, "Show the Vulkan devices");
  auto *raw = app.add_flag("--raw", settings.raw, "The codec's bare stream, with no checksum");
  app.add_option("--delimiter", arguments.delimiter, "For rle1 and rle2: a character, \\t or 0xNN");
  app.add_flag("--dedupe", settings.dedupe, "Drop an OBJ mesh's repeated v, vt and vn lines")
      ->excludes(decompress, test, list);
  app.add_option("--max-size", settings.limit, "Refuse to decode more than this, such as 100MiB")
      ->transform(CLI::AsSizeValue(/*kb_is_1000=*/true).description(""))
      ->type_name("SIZE");
  list->excludes(decompress, test, raw);
}

uint8_t parseDelimiter(const std::string &text) {
  if (text.size() == 1)
    return text[0];
  if (text == "\\t" || text == "\\n" || text == "\\0")
    return text[1] == 't' ? '\t' : text[1] == 'n' ? '\n' : '\0';
  if (text.size() == 4 && text.starts_with("0x") &&
      text.find_first_not_of("0123456789abcdefABCDEF", 2) == std::string::npos)
    return std::stoi(text, nullptr, 16);
  throw Error(ErrorKind::Value, "--delimiter takes one byte, not '" + text + "'");
}

/// Without --codec, an option that suits only some codecs picks one of them.
std::string chooseCodec(const Arguments &arguments) {
  if (!arguments.codec.empty())
    return arguments.codec;
  if (arguments.settings.raw)
    throw Error(ErrorKind::Value, "--raw needs --codec, since a bare stream does not name its own");
  if (arguments.device != "cpu")
    return "lzss";
  if (arguments.settings.dedupe)
    return "obj";
  return arguments.settings.options.level != 0 ? "lz" : "auto";
}

/// Throws `Error` for options that do not go together.
void completeSettings(Arguments &arguments) {
  Settings &settings = arguments.settings;
  settings.action = arguments.list         ? Action::List
                    : arguments.test       ? Action::Test
                    : arguments.decompress ? Action::Decompress
                                           : Action::Compress;
  settings.codec = &codec::getCodec(chooseCodec(arguments));
  settings.options.delimiter = parseDelimiter(arguments.delimiter);
  if (arguments.toStdout)
    settings.output = "-";
  if (arguments.files.empty())
    arguments.files = {"-"};
  if (arguments.files.size() == 1 || settings.output.empty())
    return;
  if (settings.output != "-")
    throw Error(ErrorKind::Value, "-o takes one input; -c joins several");
  if (settings.raw && settings.action == Action::Compress)
    throw Error(ErrorKind::Value, "bare streams cannot be joined; give one input, or drop --raw");
}

void printDevices() {
  std::vector<vulkan::DeviceInfo> devices = vulkan::listDevices();
  if (devices.empty())
    throw Error(ErrorKind::OS, "Vulkan has no devices");
  for (size_t number = 0; number < devices.size(); ++number) {
    auto &[name, kind, obstacle] = devices[number];
    std::printf("gpu:%zu  %-10s  %s%s%s\n", number, kind.c_str(), name.c_str(),
                obstacle.empty() ? "" : "; unusable: ", obstacle.c_str());
  }
}

void report(const std::string &message) {
  std::fprintf(stderr, "fillz-pack: %s\n", message.c_str());
}

/// Goes on after a failure, as gzip does; returns whether there was none.
bool processAll(const Arguments &arguments) {
  bool succeeded = true;
  if (arguments.list)
    printListHeading();
  for (const std::string &file : arguments.files) {
    std::string name = file == "-" ? "standard input" : file;
    try {
      process(file, arguments.settings);
      continue;
    } catch (const std::bad_alloc &) {
      report(name + ": out of memory");
    } catch (const std::exception &error) {
      report(name + ": " + error.what());
    }
    succeeded = false;
  }
  return succeeded;
}

int run(Arguments &arguments) {
  bool succeeded = true;
  if (arguments.listDevices) {
    printDevices();
  } else {
    completeSettings(arguments);
    Settings &settings = arguments.settings;
    std::unique_ptr<codec::Accelerator> accelerator;
    if (settings.action == Action::Compress) {
      accelerator = vulkan::openDevices(arguments.device, *settings.codec);
      settings.options.accelerator = accelerator.get();
      settings.options = codec::resolveOptions(*settings.codec, settings.options);
    }
    succeeded = processAll(arguments);
  }
  if (std::fflush(stdout) != 0)
    throw SystemError(errno, "cannot write to standard output");
  return succeeded ? 0 : 1;
}

} // namespace

extern "C" int fillz_pack_main(int argc, char **argv) {
  std::signal(SIGXFSZ, SIG_IGN); // A size limit is then an error like a full disk.
  io::AtomicFile::cleanUpOnSignals();
  CLI::App app("Compresses each FILE to FILE.fz, or with -d back again. The input is kept.",
               "fillz-pack");
  Arguments arguments;
  declareOptions(app, arguments);
  try {
    app.parse(argc, argv);
    return run(arguments);
  } catch (const CLI::Success &request) {
    return app.exit(request);
  } catch (const CLI::ParseError &error) {
    report(std::string(error.what()) + "; -h shows the usage");
    return 2;
  } catch (const Error &error) {
    report(error.what());
    return error.kind() == ErrorKind::Value ? 2 : 1;
  }
}
