#include "Fillz/GPU/Devices.h"

#include "Fillz/Support/CodecKernels.h"
#include "Fillz/Support/Error.h"
#include "KnownAnswers.h"
#include "Slot.h"

#include <atomic>
#include <charconv>

namespace fillz::vulkan {
namespace {

using codec::Accelerator;
using codec::ByteView;

/// One device. Slots are made as jobs need them and then reused, so submitting never blocks.
class SingleDevice : public Accelerator {
public:
  SingleDevice(std::shared_ptr<const Instance> instance, const PhysicalDevice &physical)
      : device(std::move(instance), physical) {}

  std::unique_ptr<Job> findMatches(ByteView text, size_t count) override {
    auto positions = static_cast<uint32_t>(count);
    uint32_t groups = (positions + kernels::groupSize - 1) / kernels::groupSize;
    return start({Kernel::LzssMatch, text, positions, groups, count});
  }

  std::unique_ptr<Job> encodeModeBlocks(ByteView blocks) override {
    auto count = static_cast<uint32_t>(blocks.size() / kernels::groupSize);
    return start({Kernel::ModeEncode, blocks, count, count, count * kernels::wordsPerModeBlock});
  }

  /// One batch is copied while one is searched and the CPU reads a third.
  unsigned depth() const override { return 3; }

private:
  class SlotJob : public Job {
  public:
    SlotJob(SingleDevice &owner, std::unique_ptr<Slot> slot)
        : owner(owner), slot(std::move(slot)) {}

    ~SlotJob() override {
      try {
        slot->wait();
        std::scoped_lock lock(owner.idleMutex);
        owner.idle.push_back(std::move(slot));
      } catch (const std::exception &) {
        slot.reset(); // Whoever needed the result has had the error from `wait`.
      }
    }

    std::span<const uint32_t> wait() override { return slot->wait(); }

  private:
    SingleDevice &owner;
    std::unique_ptr<Slot> slot;
  };

  std::unique_ptr<Slot> takeSlot() {
    std::scoped_lock lock(idleMutex);
    if (idle.empty())
      return std::make_unique<Slot>(device);
    std::unique_ptr<Slot> slot = std::move(idle.back());
    idle.pop_back();
    return slot;
  }

  std::unique_ptr<Job> start(const Launch &launch) {
    refuseIfForked();
    if (launch.count == 0 || launch.count > launch.input.size() || launch.input.size() > maxInput)
      throw Error(ErrorKind::Value, "a GPU batch is empty or too large");
    std::unique_ptr<Slot> slot = takeSlot();
    slot->start(launch);
    return std::make_unique<SlotJob>(*this, std::move(slot));
  }

  Device device;
  std::mutex idleMutex;
  std::vector<std::unique_ptr<Slot>> idle;
};

/// Deals the batches to its devices in turn.
class RoundRobin : public Accelerator {
public:
  void add(std::unique_ptr<Accelerator> device) { devices.push_back(std::move(device)); }

  std::unique_ptr<Job> findMatches(ByteView text, size_t count) override {
    return next().findMatches(text, count);
  }
  std::unique_ptr<Job> encodeModeBlocks(ByteView blocks) override {
    return next().encodeModeBlocks(blocks);
  }
  unsigned depth() const override { return devices.size() * devices.front()->depth(); }

private:
  Accelerator &next() { return *devices[turn++ % devices.size()]; }

  std::vector<std::unique_ptr<Accelerator>> devices;
  std::atomic<size_t> turn = 0;
};

/// The numbers after "gpu:"; none for "gpu".
std::vector<size_t> parseNumbers(std::string_view choice) {
  std::vector<size_t> numbers;
  bool valid = choice.starts_with("gpu");
  const char *end = choice.data() + choice.size();
  for (size_t at = 3; valid && at < choice.size();) {
    valid = choice[at] == (numbers.empty() ? ':' : ',');
    auto [stop, error] = std::from_chars(choice.data() + at + 1, end, numbers.emplace_back());
    valid = valid && error == std::errc();
    at = stop - choice.data();
  }
  if (!valid)
    throw Error(ErrorKind::Value, "unknown device '" + std::string(choice) +
                                      "'; use cpu, gpu, or numbers such as gpu:0,1");
  return numbers;
}

std::vector<size_t> defaultNumbers(const std::vector<PhysicalDevice> &devices) {
  std::vector<size_t> numbers;
  for (bool software : {false, true}) {
    for (size_t number = 0; number < devices.size(); ++number)
      if (devices[number].isSoftware == software && devices[number].info.obstacle.empty())
        numbers.push_back(number);
    if (!numbers.empty())
      return numbers;
  }
  throw Error(ErrorKind::OS, "Vulkan has no device that can run the kernels");
}

} // namespace

std::vector<DeviceInfo> listDevices() {
  std::vector<DeviceInfo> infos;
  for (const PhysicalDevice &device : Instance().devices())
    infos.push_back(device.info);
  return infos;
}

std::unique_ptr<Accelerator> openDevices(std::string_view choice, const codec::Codec &codec) {
  if (choice == "cpu")
    return nullptr;
  std::vector<size_t> numbers = parseNumbers(choice);
  auto all = std::make_unique<RoundRobin>();
  // A codec without a kernel is the user's mistake, whether or not there is a device.
  codec::resolveOptions(codec, {.accelerator = all.get()});
  if (shaders().empty())
    throw Error(ErrorKind::OS, "this build has no GPU kernels: they need FILLZ_BUILD_COMPILER");
  auto instance = std::make_shared<const Instance>();
  std::vector<PhysicalDevice> present = instance->devices();

  for (size_t number : numbers.empty() ? defaultNumbers(present) : numbers) {
    if (number >= present.size())
      throw Error(ErrorKind::Value, "there is no GPU " + std::to_string(number) + "; Vulkan has " +
                                        std::to_string(present.size()) + ", numbered from 0");
    const DeviceInfo &info = present[number].info;
    if (!info.obstacle.empty())
      throw Error(ErrorKind::OS, "cannot use " + info.name + ": " + info.obstacle);
    auto device = std::make_unique<SingleDevice>(instance, present[number]);
    checkKnownAnswer(*device, info.name, codec);
    all->add(std::move(device));
  }
  return all;
}

} // namespace fillz::vulkan
