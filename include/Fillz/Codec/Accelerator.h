#ifndef FILLZ_CODEC_ACCELERATOR_H
#define FILLZ_CODEC_ACCELERATOR_H

#include "Fillz/Codec/Codec.h"

namespace fillz::codec {

/// Runs the data-parallel stage of `lzss` and `mode` away from the CPU. The two kernels are the
/// ops `fillz.lzss_match` and `fillz.mode_encode`, whose descriptions give the layouts. Any number
/// of threads may submit at once. Fillz/GPU/Devices.h opens one.
class Accelerator {
public:
  /// Submitted work. Destroying it waits for the device.
  class Job {
  public:
    virtual ~Job() = default;
    /// The kernel's output, which lives as long as the job. Throws `Error` if the device failed.
    virtual std::span<const uint32_t> wait() = 0;
  };

  /// The most input bytes that one job takes.
  static constexpr size_t maxInput = size_t{1} << 18;

  virtual ~Accelerator() = default;

  /// `text` is 4096 bytes of history, `count` bytes to search for, and up to 17 that follow them.
  /// Like `encodeModeBlocks`, it copies the input and returns without waiting.
  virtual std::unique_ptr<Job> findMatches(ByteView text, size_t count) = 0;

  /// `blocks` is a whole number of 128-byte blocks.
  virtual std::unique_ptr<Job> encodeModeBlocks(ByteView blocks) = 0;

  /// How many unfinished jobs keep every device busy.
  virtual unsigned depth() const = 0;
};

} // namespace fillz::codec

#endif // FILLZ_CODEC_ACCELERATOR_H
