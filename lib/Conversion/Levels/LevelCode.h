#ifndef FILLZ_LIB_CONVERSION_LEVELS_LEVELCODE_H
#define FILLZ_LIB_CONVERSION_LEVELS_LEVELCODE_H

#include "Levels/LevelReader.h"
#include "Levels/LevelWriter.h"

namespace fillz::lowering {

/// Makes the reader and the writer of a level format.
struct LevelCode {
  std::unique_ptr<LevelReader> (*read)(Handle, const Layout &, unsigned level, Val extent);
  std::unique_ptr<LevelWriter> (*write)(Output &, unsigned level);

  template <typename Reader, typename Writer>
  static LevelCode from() {
    return {[](Handle tensor, const Layout &layout, unsigned level,
               Val extent) -> std::unique_ptr<LevelReader> {
              return std::make_unique<Reader>(tensor, layout, level, extent);
            },
            [](Output &output, unsigned level) -> std::unique_ptr<LevelWriter> {
              return std::make_unique<Writer>(output, level);
            }};
  }
};

// The Code.cpp of each folder in lib/Formats defines one of these.
#define FILLZ_LEVEL_FOLDER(name) LevelCode codeOf##name();
#include "LevelFolders.inc"
#undef FILLZ_LEVEL_FOLDER

LevelCode codeOf(LevelType type);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_LEVELCODE_H
