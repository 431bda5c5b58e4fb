#ifndef FILLZ_TOOLS_PACK_FILES_H
#define FILLZ_TOOLS_PACK_FILES_H

// In both classes the path "-" stands for the standard stream.

#include "Fillz/IO/AtomicFile.h"

#include <sys/stat.h>

namespace fillz::pack {

class Input {
public:
  explicit Input(const std::string &path);
  Input(const Input &) = delete;
  Input &operator=(const Input &) = delete;
  ~Input();

  size_t read(std::span<uint8_t> into);

  bool isRegular() const { return S_ISREG(status.st_mode); }
  /// Whether the output should take over its permissions and times.
  bool isNamedFile() const { return isOpenedHere && isRegular(); }
  const struct stat &attributes() const { return status; }

private:
  bool isOpenedHere;
  int descriptor;
  struct stat status{};
};

class Output {
public:
  /// Refuses to write over `input`, and without `force` over any other file.
  Output(std::string path, const Input &input, bool force);

  void write(std::span<const uint8_t> bytes);

  /// Until this returns, nothing is under the output's name that was not there before.
  void commit();

private:
  /// Whether a file would be replaced, which only `force` allows.
  bool checkReplacement() const;

  std::string path;
  const Input &input;
  bool force;
  /// Empty for standard output.
  std::optional<io::AtomicFile> file;
};

} // namespace fillz::pack

#endif // FILLZ_TOOLS_PACK_FILES_H
