#ifndef FILLZ_GPU_DEVICES_H
#define FILLZ_GPU_DEVICES_H

// Vulkan is loaded on first use. Where it is missing, both functions throw an `Error` that says so.

#include "Fillz/Codec/Accelerator.h"

#include <string>

namespace fillz::vulkan {

struct DeviceInfo {
  std::string name;
  /// "discrete", "integrated", "virtual", "software" or "other".
  std::string kind;
  /// Why the kernels cannot run on it; empty if they can.
  std::string obstacle;
};

/// A device's number is its index here.
std::vector<DeviceInfo> listDevices();

/// Gives the value for `codec::Options::accelerator`:
///
///   cpu       null; Vulkan is not touched
///   gpu       every usable card, or a software device if there is no card
///   gpu:0,2   these devices; a repeated number opens that device once more
///
/// Each device must first reproduce a known answer of `codec`, so keep the result rather than open
/// it again.
std::unique_ptr<codec::Accelerator> openDevices(std::string_view choice, const codec::Codec &codec);

} // namespace fillz::vulkan

#endif // FILLZ_GPU_DEVICES_H
