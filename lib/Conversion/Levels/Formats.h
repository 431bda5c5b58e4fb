// The level formats, a file each.

#ifndef FILLZ_LIB_CONVERSION_LEVELS_FORMATS_H
#define FILLZ_LIB_CONVERSION_LEVELS_FORMATS_H

#include "Levels/LevelReader.h"
#include "Levels/LevelWriter.h"

namespace fillz::lowering {

struct LevelFormat {
  std::unique_ptr<LevelReader> (*read)(Handle, const Layout &, unsigned level, Val extent);
  std::unique_ptr<LevelWriter> (*write)(Output &, unsigned level);

  template <typename Reader, typename Writer>
  static LevelFormat from() {
    return {[](Handle tensor, const Layout &layout, unsigned level,
               Val extent) -> std::unique_ptr<LevelReader> {
              return std::make_unique<Reader>(tensor, layout, level, extent);
            },
            [](Output &output, unsigned level) -> std::unique_ptr<LevelWriter> {
              return std::make_unique<Writer>(output, level);
            }};
  }
};

LevelFormat denseFormat();
LevelFormat sparseFormat();
LevelFormat rleFormat();
LevelFormat lz77Format();

inline LevelFormat formatOf(LevelType type) {
  if (isSparse(type))
    return sparseFormat();
  if (type == LevelType::Rle)
    return rleFormat();
  return type == LevelType::Lz77 ? lz77Format() : denseFormat();
}

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_FORMATS_H
