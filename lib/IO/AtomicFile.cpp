#include "Fillz/IO/AtomicFile.h"

#include "Fillz/Support/Error.h"

#include <atomic>
#include <cerrno>
#include <chrono>
#include <filesystem>
#include <utility>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace fillz::io {
namespace {

namespace fs = std::filesystem;

/// Unlike `fs::canonical`, follows a link to a file that does not exist yet.
fs::path followLinks(fs::path path) {
  std::error_code error;
  for (int depth = 0; depth < 40 && fs::is_symlink(path, error); ++depth)
    path = path.parent_path() / fs::read_symlink(path, error);
  return path;
}

fs::path folderOf(const fs::path &path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

std::string temporaryBeside(const std::string &target) {
  static std::atomic<unsigned> counter;
  auto now = std::chrono::system_clock::now().time_since_epoch().count();
  return folderOf(target) / (".fillz-" + std::to_string(getpid()) + "-" + std::to_string(now) +
                             "-" + std::to_string(counter++) + ".tmp");
}

} // namespace

AtomicFile::AtomicFile(std::string name, std::optional<unsigned> mode) : path(std::move(name)) {
  struct stat existing{};
  bool exists = stat(path.c_str(), &existing) == 0;
  if (path.empty() || (!exists && errno != ENOENT))
    fail();
  if (exists && !S_ISREG(existing.st_mode)) {
    file = open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (file < 0)
      fail();
    return;
  }
  // Renaming needs no permission on the file, but a read-only one is meant to stay.
  if (exists && access(path.c_str(), W_OK) != 0)
    fail();
  if (exists && !mode)
    mode = existing.st_mode & 0777;
  target = followLinks(path);

  // A file without a name leaves nothing behind if the process is killed. Naming it needs /proc.
  if (access("/proc/self/fd", X_OK) == 0)
    file = open(folderOf(target).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, mode.value_or(0666));
  if (file < 0) {
    temporary = temporaryBeside(target);
    file = open(temporary.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode.value_or(0666));
  }
  if (file < 0)
    fail();
  if (mode)
    fchmod(file, *mode);
}

AtomicFile::~AtomicFile() {
  if (file >= 0)
    close(file);
  if (!temporary.empty())
    unlink(temporary.c_str());
}

void AtomicFile::write(std::span<const uint8_t> bytes) {
  while (!bytes.empty()) {
    ssize_t written = ::write(file, bytes.data(), bytes.size());
    if (written >= 0)
      bytes = bytes.subspan(written);
    else if (errno != EINTR)
      fail();
  }
}

void AtomicFile::commit(bool durable) {
  if (!target.empty()) {
    if (durable && fsync(file) != 0 && errno != EINVAL)
      fail();
    if (temporary.empty()) {
      std::string name = temporaryBeside(target);
      std::string handle = "/proc/self/fd/" + std::to_string(file);
      if (linkat(AT_FDCWD, handle.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) != 0)
        fail();
      temporary = name;
    }
  }
  if (close(std::exchange(file, -1)) != 0)
    fail();
  if (!target.empty() && rename(temporary.c_str(), target.c_str()) != 0)
    fail();
  temporary.clear();
}

void AtomicFile::fail() const {
  int code = errno;
  throw SystemError(code, "cannot write '" + path + "'");
}

} // namespace fillz::io
