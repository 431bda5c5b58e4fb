#include "Fillz/IO/AtomicFile.h"

#include "Fillz/Support/Interruption.h"

#include <atomic>
#include <cerrno>
#include <chrono>
#include <climits>
#include <csignal>
#include <filesystem>
#include <utility>

#include <fcntl.h>
#include <poll.h>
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

/// The latest temporary name, for a signal handler. It is kept only if there is one.
char doomedName[PATH_MAX];
bool handlesSignals = false;

void removeTemporaryAndDie(int signal) {
  unlink(doomedName);
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

std::string temporaryBeside(const std::string &target) {
  static std::atomic<unsigned> counter;
  auto now = std::chrono::system_clock::now().time_since_epoch().count();
  std::string name =
      folderOf(target) / (".fillz-" + std::to_string(getpid()) + "-" + std::to_string(now) + "-" +
                          std::to_string(counter++) + ".tmp");
  if (handlesSignals && name.size() < sizeof doomedName)
    std::copy_n(name.c_str(), name.size() + 1, doomedName);
  return name;
}

/// Sends a file to the disk in pieces, so that `fsync`, which cannot be stopped, has little to do.
/// Returns false, with `errno` set, if the disk reports an error.
bool writeBack(int file) {
  constexpr off_t piece = 1 << 22, ahead = 2 * piece;
  constexpr unsigned wait = SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WAIT_AFTER;
  for (off_t start = 0, size = lseek(file, 0, SEEK_CUR); start + ahead < size; start += piece) {
    checkInterruption();
    // An error is reported only once, so `fsync` would miss what is reported here.
    if (sync_file_range(file, start, ahead, SYNC_FILE_RANGE_WRITE) != 0 ||
        sync_file_range(file, start, piece, SYNC_FILE_RANGE_WRITE | wait) != 0)
      return errno == ENOSYS || errno == EINVAL || errno == ESPIPE || errno == EPERM;
  }
  return true;
}

} // namespace

void AtomicFile::cleanUpOnSignals() {
  handlesSignals = true;
  for (int signal : {SIGINT, SIGTERM, SIGHUP})
    if (std::signal(signal, removeTemporaryAndDie) == SIG_IGN)
      std::signal(signal, SIG_IGN);
}

AtomicFile::AtomicFile(std::string name, std::optional<unsigned> mode) : path(std::move(name)) {
  struct stat existing{};
  bool exists = stat(path.c_str(), &existing) == 0;
  if (path.empty() || (!exists && errno != ENOENT))
    fail();
  if (exists && !S_ISREG(existing.st_mode)) {
    // Opening a pipe waits for its reader, and so do writes, unless they are told not to.
    while ((file = open(path.c_str(), O_WRONLY | O_CLOEXEC)) < 0 && errno == EINTR)
      checkInterruption(/*asksNow=*/true);
    if (file < 0)
      fail();
    if (S_ISFIFO(existing.st_mode))
      fcntl(file, F_SETFL, O_NONBLOCK);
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
    ssize_t written = ::write(file, bytes.data(), std::min<size_t>(bytes.size(), 1 << 23));
    pollfd room{.fd = file, .events = POLLOUT};
    if (written >= 0)
      bytes = bytes.subspan(written);
    else if (errno == EAGAIN)
      poll(&room, 1, /*timeout=*/20);
    else if (errno != EINTR)
      fail();
    if (!bytes.empty())
      checkInterruption();
  }
}

void AtomicFile::commit(bool durable) {
  if (!target.empty()) {
    if (durable && (!writeBack(file) || (fsync(file) != 0 && errno != EINVAL)))
      fail();
    if (durable)
      checkInterruption(/*asksNow=*/true);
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
