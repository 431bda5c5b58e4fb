#include "Fillz/IO/AtomicFile.h"
#include "Options.h"

#include <CLI/CLI.hpp>

#include <csignal>

using namespace fillz::run;

static void declare(CLI::App &app, Options &options) {
  auto repeatable = [&](const char *flags, std::vector<std::string> &list, const char *value,
                        const char *help) {
    return app.add_option(flags, list, help)->option_text(value)->allow_extra_args(false);
  };
  auto *file = app.add_option("kernel", options.kernelFile, "An MLIR file, or - for the input")
                   ->option_text("FILE");
  auto *expression =
      app.add_option_function<std::string>(
             "-e,--expression", [&](const std::string &text) { options.expression = text; },
             "A statement of index notation, instead of a file")
          ->option_text("TEXT")
          ->excludes(file);
  app.add_option("--entry", options.compile.entry, "The function to run, if there are several")
      ->option_text("NAME")
      ->excludes(expression);
  repeatable("-i,--input", options.inputs, "[NAME=]FILE", "An input: a file or a number");
  auto *output = repeatable("-o,--output", options.outputs, "[NAME=]FILE",
                            "Where to save a result; with none, results are printed");
  repeatable("-f,--format", options.formats, "NAME=FORMAT",
             "With -e: how to store a tensor, such as rle or dense,rle,dense")
      ->needs(expression);
  repeatable("--fill", options.fills, "NAME=VALUE", "With -e: what a sparse tensor's gaps hold")
      ->needs(expression);
  app.add_option("--codec", options.codec, "The codec of .fz outputs")->option_text("NAME");
  app.add_option("--threads", options.threads, "The most threads to use")
      ->option_text("N")
      ->check(CLI::Range(1U, 65535U));
  app.add_flag("--strict", options.compile.strict,
               "Keep the order of float reductions, and multiply by unstored zeros");

  app.add_flag("--print", options.print, "Print the results even with -o");
  app.add_flag("--stats", options.stats, "Report stored sizes and times");
  app.add_option("--repeat", options.repeat, "Run N times; --stats reports the fastest")
      ->option_text("N")
      ->check(CLI::Range(1U, 1'000'000'000U));
  app.add_flag("--count-evaluations", options.compile.countEvaluations,
               "Print how often the kernel evaluated a body");
  auto *stage = app.add_option("--print-ir", options.irStage,
                               "Do not run; print input, loops, llvm-dialect, llvm, asm or all")
                    ->option_text("STAGE")
                    ->excludes(output);
  auto *explain =
      app.add_flag("--explain", options.explain, "Do not run; say how each nest would be computed")
          ->excludes(output, stage);
  app.add_option("--emit-object", options.objectFile, "Do not run; write an object file")
      ->option_text("FILE")
      ->excludes(output, stage, explain);
  app.add_option("--emit-header", options.headerFile, "Do not run; write the object's C header")
      ->option_text("FILE")
      ->excludes(output, stage, explain);
  app.set_version_flag("--version", "fillz-run " FILLZ_VERSION);
  app.footer("Examples:\n"
             "  fillz-run kernel.mlir --entry blend -i a.png -i b.png -o out.png\n"
             "  fillz-run -e 'y[i] += A[i,j] * x[j]' -i A=m.mtx -i x=x.npy -o y=y.npy");
}

static int complain(const std::string &message, int status) {
  std::cerr << "fillz-run: " << message << '\n';
  return status;
}

extern "C" int fillz_run_main(int argc, char **argv) {
  // A file that outgrows its limit then fails like one on a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  fillz::io::AtomicFile::cleanUpOnSignals();
  CLI::App app("Compiles a kernel for this CPU and runs it on tensors in files.", "fillz-run");
  Options options;
  declare(app, options);
  try {
    app.parse(argc, argv);
    if (options.kernelFile.empty() && !options.expression)
      throw UsageError("give a kernel file or -e; see --help");
    run(options);
    return 0;
  } catch (const CLI::Success &request) {
    return app.exit(request);
  } catch (const CLI::ParseError &error) {
    return complain(error.what() + std::string("; see --help"), 2);
  } catch (const UsageError &error) {
    return complain(error.what(), 2);
  } catch (const std::bad_alloc &) {
    return complain("out of memory", 1);
  } catch (const std::exception &error) {
    return complain(error.what(), 1);
  }
}
