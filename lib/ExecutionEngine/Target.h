#ifndef FILLZ_LIB_EXECUTIONENGINE_TARGET_H
#define FILLZ_LIB_EXECUTIONENGINE_TARGET_H

#include "Conversion/Targets/Cpu.h"
#include "Fillz/Support/Error.h"

#include <cstdlib>

namespace fillz {

/// The host, or what FILLZ_TARGET names.
inline const TargetCpu &chosenTarget() {
  const char *name = std::getenv("FILLZ_TARGET");
  const TargetCpu *target = findTarget(name && *name ? name : "host");
  if (target && target->isNative)
    return *target;
  std::string cause = target ? "that is for another architecture" : "write " + targetNames();
  throw Error(ErrorKind::Value, "FILLZ_TARGET is '" + std::string(name) + "'; " + cause);
}

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_TARGET_H
