#include "Formats/Storage.h"

#include <algorithm>

namespace fillz {
namespace {

/// Kernels look formats up while they run, and until the process exits, so this allocates nothing.
struct Registry {
  Registry() {
#define FILLZ_LEVEL_FOLDER(name) add(formats::describe##name());
#include "LevelFolders.inc"
#undef FILLZ_LEVEL_FOLDER
  }

  void add(std::span<const LevelFormat> formats) {
    for (const LevelFormat &format : formats)
      inOrder[count++] = byLetter[static_cast<uint8_t>(format.type)] = &format;
  }

  std::array<const LevelFormat *, 256> byLetter{}, inOrder{};
  size_t count = 0;
};

const Registry &registry() {
  static const Registry instance;
  return instance;
}

} // namespace

bool LevelFormat::storesCoordinates() const {
  return std::ranges::count(buffers, LevelBuffer::Coordinate, &LevelBuffer::width) > 0;
}

std::span<const LevelFormat *const> levelFormats() {
  return {registry().inOrder.data(), registry().count};
}

const LevelFormat *findFormat(LevelType type) {
  return registry().byLetter[static_cast<uint8_t>(type)];
}

const LevelFormat *levelFormatNamed(std::string_view name) {
  for (const LevelFormat *format : levelFormats())
    if (format->name == name && !format->isNonUnique)
      return format;
  return nullptr;
}

std::string levelNames(std::string_view lastSeparator) {
  std::string names;
  for (const LevelFormat *format : levelFormats())
    if (!format->isNonUnique)
      names.append(names.empty()                     ? ""
                   : format == levelFormats().back() ? lastSeparator
                                                     : ", ")
          .append(format->name);
  return names;
}

LevelType runListLevel() {
  return (*std::ranges::find_if(levelFormats(), &LevelFormat::listsRuns))->type;
}

} // namespace fillz
