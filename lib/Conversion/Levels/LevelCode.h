#ifndef FILLZ_LIB_CONVERSION_LEVELS_LEVELCODE_H
#define FILLZ_LIB_CONVERSION_LEVELS_LEVELCODE_H

#include "Levels/LevelReader.h"
#include "Levels/LevelWriter.h"

namespace fillz::lowering {

class Operand;

/// Computes `count` values into a buffer, from as many of each operand.
using MapAligned =
    llvm::function_ref<void(const BufferRef &to, llvm::ArrayRef<BufferRef> from, Val count)>;

/// The outcome of `LevelCode::merge`, and how many of its values only repeat the one before.
struct Merged {
  Handle tensor;
  Val repeats;
};

/// Makes the reader and the writer of a level format.
struct LevelCode {
  std::unique_ptr<LevelReader> (*read)(Handle, const Layout &, unsigned level, Val extent);
  std::unique_ptr<LevelWriter> (*write)(Output &, unsigned level);
  /// The strategy `own_merge`, if the format has a faster way than the walk to combine tensors
  /// element by element. They and the result have one shape, and this format in the last level
  /// alone.
  Merged (*merge)(const Layout &result, llvm::ArrayRef<const Operand *> operands,
                  MapAligned map) = nullptr;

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
