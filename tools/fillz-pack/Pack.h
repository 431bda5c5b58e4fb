#ifndef FILLZ_TOOLS_PACK_PACK_H
#define FILLZ_TOOLS_PACK_PACK_H

#include "Fillz/Codec/Codec.h"

#include <string>

namespace fillz::pack {

enum class Action : uint8_t { Compress, Decompress, Test, List };

struct Settings {
  Action action = Action::Compress;
  const codec::Codec *codec = nullptr;
  codec::Options options;
  size_t limit = codec::noLimit;
  /// Empty derives the name from the input's; "-" is standard output.
  std::string output;
  bool raw = false;
  bool dedupe = false;
  bool force = false;
  bool quiet = false;
};

/// Acts on one input, where "-" is standard input. Throws `Error`.
void process(const std::string &path, const Settings &settings);

/// The heading for what `Action::List` prints.
void printListHeading();

} // namespace fillz::pack

#endif // FILLZ_TOOLS_PACK_PACK_H
