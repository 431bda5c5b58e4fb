#ifndef FILLZ_LIB_EXECUTIONENGINE_TARGET_H
#define FILLZ_LIB_EXECUTIONENGINE_TARGET_H

#include "Fillz/Conversion/Targets.h"
#include "Fillz/Support/Error.h"

#include <cstdlib>

namespace fillz {

/// The host, or what FILLZ_TARGET names.
inline const TargetCpu &chosenTarget() {
  const char *name = std::getenv("FILLZ_TARGET");
  if (const TargetCpu *target = findTarget(name && *name ? name : "host"))
    return *target;
  throw Error(ErrorKind::Value,
              "FILLZ_TARGET is '" + std::string(name) + "'; write " + targetNames());
}

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_TARGET_H
