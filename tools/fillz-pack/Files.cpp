#include "Files.h"

#include "Fillz/Support/Error.h"

#include <cerrno>

#include <fcntl.h>
#include <unistd.h>

namespace fillz::pack {

Input::Input(const std::string &path)
    : isOpenedHere(path != "-"),
      descriptor(isOpenedHere ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : STDIN_FILENO) {
  if (descriptor < 0 || fstat(descriptor, &status) != 0)
    throw SystemError(errno, "cannot open");
  if (S_ISDIR(status.st_mode)) {
    close(descriptor);
    throw SystemError(EISDIR, "cannot read");
  }
}

Input::~Input() {
  if (isOpenedHere)
    close(descriptor);
}

size_t Input::read(std::span<uint8_t> into) {
  for (;;) {
    ssize_t count = ::read(descriptor, into.data(), into.size());
    if (count >= 0)
      return count;
    if (errno != EINTR)
      throw SystemError(errno, "cannot read");
  }
}

Output::Output(std::string name, const Input &input, bool force)
    : path(std::move(name)), input(input), force(force) {
  struct stat existing{};
  const struct stat &source = input.attributes();
  bool exists =
      (path == "-" ? fstat(STDOUT_FILENO, &existing) : stat(path.c_str(), &existing)) == 0;
  if (exists && input.isRegular() && existing.st_dev == source.st_dev &&
      existing.st_ino == source.st_ino)
    throw Error(ErrorKind::Value, "the output is the input file itself");
  if (path == "-")
    return;
  checkReplacement();
  file.emplace(path, input.isNamedFile() ? std::optional(source.st_mode & 0777) : std::nullopt);
}

bool Output::checkReplacement() const {
  struct stat existing{};
  bool replaces = stat(path.c_str(), &existing) == 0
                      ? S_ISREG(existing.st_mode) || S_ISBLK(existing.st_mode)
                      : lstat(path.c_str(), &existing) == 0;
  if (replaces && !force)
    throw Error(ErrorKind::OS, "'" + path + "' already exists; -f overwrites it");
  return replaces;
}

void Output::write(std::span<const uint8_t> bytes) {
  if (file)
    return file->write(bytes);
  while (!bytes.empty()) {
    ssize_t written = ::write(STDOUT_FILENO, bytes.data(), bytes.size());
    if (written >= 0)
      bytes = bytes.subspan(written);
    else if (errno != EINTR)
      throw SystemError(errno, "cannot write to standard output");
  }
}

void Output::commit() {
  if (!file)
    return;
  struct stat written{};
  if (input.isNamedFile() && fstat(file->descriptor(), &written) == 0 && S_ISREG(written.st_mode)) {
    timespec times[] = {input.attributes().st_atim, input.attributes().st_mtim};
    futimens(file->descriptor(), times);
  }
  // The name may have been taken meanwhile. The input is kept, so only a file that is replaced has
  // anything to lose in a power cut.
  file->commit(/*durable=*/checkReplacement());
}

} // namespace fillz::pack
