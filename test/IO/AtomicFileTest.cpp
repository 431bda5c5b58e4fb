#include "Support.h"

#include "Fillz/IO/AtomicFile.h"
#include "Fillz/Support/Interruption.h"

#include <csignal>
#include <fstream>

#include <fcntl.h>
#include <unistd.h>

/// Without /proc, as on a file system without O_TMPFILE, the temporary file has a name.
static bool hidesProc = false;

extern "C" int access(const char *path, int mode) noexcept {
  if (hidesProc && std::string_view(path).starts_with("/proc"))
    return -1;
  return faccessat(AT_FDCWD, path, mode, 0);
}

namespace fillz::io::test {
namespace {

class Replacing : public InFolder {
protected:
  void SetUp() override {
    InFolder::SetUp();
    std::ofstream(path("a.fz")) << "old";
    hidesProc = true;
  }
  void TearDown() override {
    hidesProc = false;
    InFolder::TearDown();
  }

  ptrdiff_t fileCount() const {
    return std::ranges::distance(std::filesystem::directory_iterator(folder));
  }
  bool isUntouched() const { return fileCount() == 1 && readFile(path("a.fz")).size() == 3; }
};

TEST_F(Replacing, AnInterruptionAtTheLastMomentKeepsTheOldFile) {
  auto work = [&] {
    Interruption interruption([](void *) { return true; }, nullptr);
    save(path("a.fz"), lz77Example());
  };
  EXPECT_THAT(errorOf(work), HasSubstr("interrupted"));
  EXPECT_TRUE(isUntouched());
}

TEST_F(Replacing, ASignalLeavesNoTemporaryFile) {
  for (int signal : {SIGINT, SIGTERM, SIGHUP}) {
    auto die = [&] {
      std::signal(signal, SIG_DFL);
      AtomicFile::cleanUpOnSignals();
      AtomicFile file(path("a.fz"));
      if (fileCount() == 2)
        std::raise(signal);
    };
    EXPECT_EXIT(die(), testing::KilledBySignal(signal), "");
    EXPECT_TRUE(isUntouched());
  }
}

} // namespace
} // namespace fillz::io::test
