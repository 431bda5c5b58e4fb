#include "Levels/LevelCode.h"

#include "Formats/Storage.h"

namespace fillz::lowering {

LevelCode codeOf(LevelType type) {
  auto isSought = [&](const LevelFormat &format) { return format.type == type; };
#define FILLZ_LEVEL_FOLDER(name)                                                                   \
  if (llvm::any_of(formats::describe##name(), isSought))                                           \
    return codeOf##name();
#include "LevelFolders.inc"
#undef FILLZ_LEVEL_FOLDER
  llvm_unreachable("unknown level type");
}

} // namespace fillz::lowering
