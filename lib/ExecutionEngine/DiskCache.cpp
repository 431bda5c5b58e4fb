// An entry is <folder>/kernels/<first digit of the digest>/<digest>. The digest covers the source
// of this file, and so stands for the version of the entry's layout: a checksum, then fields that
// each start with their size. Each of the 16 subfolders keeps to its share of the bound, so that a
// write looks at few files.

#include "DiskCache.h"

#include "Fillz/IO/AtomicFile.h"

#include "llvm-c/Core.h"
#include "llvm/ADT/ScopeExit.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/BLAKE3.h"
#include "llvm/Support/DataExtractor.h"
#include "llvm/Support/EndianStream.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/xxhash.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

namespace fs = std::filesystem;
using llvm::StringRef;

namespace fillz {

/// Defined by the build.
const char *buildHash();

namespace {

constexpr uint64_t subfolders = 16;
constexpr size_t digestBytes = 20;

uint64_t bytesPerSubfolder() {
  uint64_t bytes = 0;
  if (StringRef(std::getenv("FILLZ_CACHE_SIZE")).getAsInteger(10, bytes))
    bytes = uint64_t{256} << 20;
  return bytes / subfolders;
}

fs::path cacheFolder() {
  if (const char *chosen = std::getenv("FILLZ_CACHE_DIR"))
    return chosen;
  // The XDG specification has an empty or relative path ignored, which LLVM's cache_directory does
  // not do. Such a path would let the working folder supply code.
  fs::path base = StringRef(std::getenv("XDG_CACHE_HOME")).str();
  if (llvm::SmallString<128> home; !base.is_absolute() && llvm::sys::path::home_directory(home))
    base = fs::path(home.c_str()) / ".cache";
  return base.is_absolute() ? base / "fillz" : fs::path();
}

class Writer {
public:
  void number(uint64_t value) {
    llvm::support::endian::write(out, value, llvm::endianness::little);
  }
  void text(StringRef value) {
    number(value.size());
    out << value;
  }
  void parameters(const std::vector<Parameter> &list) {
    number(list.size());
    for (const Parameter &parameter : list) {
      text(parameter.name);
      number(static_cast<uint64_t>(parameter.elementType));
      number(parameter.isTensor);
      text(parameter.format.layout(1));
      for (int64_t extent : parameter.shape)
        number(extent);
      text({parameter.fill.as<char>().data(), parameter.fill.size()});
    }
  }

  std::string bytes;

private:
  llvm::raw_string_ostream out{bytes};
};

/// Reads what `Writer` wrote; the checksum has vouched for that.
class Reader {
public:
  explicit Reader(StringRef bytes) : data(bytes, /*IsLittleEndian=*/true, /*AddressSize=*/8) {}

  uint64_t number() { return data.getU64(&offset); }
  StringRef text() {
    uint64_t size = number();
    return data.getBytes(&offset, size);
  }
  std::vector<Parameter> parameters() {
    std::vector<Parameter> list(number());
    for (Parameter &parameter : list) {
      parameter.name = text();
      parameter.elementType = static_cast<ElementType>(number());
      parameter.isTensor = number() != 0;
      size_t unused = 0;
      parameter.format = Format::fromLayout(text(), unused);
      for (unsigned dimension = 0; dimension < parameter.format.rank(); ++dimension)
        parameter.shape.push_back(number());
      StringRef fill = text();
      parameter.fill = Buffer::copy(fill.data(), fill.size());
    }
    return list;
  }

private:
  llvm::DataExtractor data;
  uint64_t offset = 0;
};

/// Empty unless only this user can have written the file, since its content will be run.
std::string readPrivateFile(const fs::path &path) {
  int file = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
  if (file < 0)
    return {};
  llvm::scope_exit closeFile([&] { close(file); });
  struct stat status{};
  if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) || status.st_uid != geteuid() ||
      (status.st_mode & (S_IWGRP | S_IWOTH)) ||
      static_cast<uint64_t>(status.st_size) > bytesPerSubfolder())
    return {};
  std::string content(status.st_size, '\0');
  if (::read(file, content.data(), content.size()) != status.st_size)
    return {};
  // Eviction goes by this time.
  futimens(file, nullptr);
  return content;
}

void makePrivateFolder(const fs::path &folder) {
  if (mkdir(folder.c_str(), S_IRWXU) == 0 || errno != ENOENT || !folder.has_relative_path())
    return;
  makePrivateFolder(folder.parent_path());
  mkdir(folder.c_str(), S_IRWXU);
}

/// Removes the entries that were used longest ago, until the rest take at most `bound` bytes.
void evict(const fs::path &folder, uint64_t bound) {
  std::vector<std::tuple<time_t, long, uint64_t, fs::path>> entries;
  uint64_t total = 0;
  for (const fs::directory_entry &entry : fs::directory_iterator(folder)) {
    struct stat status{};
    if (lstat(entry.path().c_str(), &status) != 0)
      continue;
    entries.emplace_back(status.st_mtim.tv_sec, status.st_mtim.tv_nsec, status.st_size, entry);
    total += status.st_size;
  }
  if (total <= bound)
    return;
  llvm::sort(entries);
  for (const auto &[seconds, nanoseconds, size, path] : entries) {
    unlink(path.c_str());
    total -= size;
    if (total <= bound)
      return;
  }
}

} // namespace

DiskEntry::DiskEntry(std::string_view key) {
  fs::path folder = cacheFolder();
  if (folder.empty())
    return;
  std::array<unsigned, 3> version{};
  LLVMGetVersion(&version[0], &version[1], &version[2]);
  llvm::BLAKE3 hash;
  hash.update(buildHash());
  hash.update(StringRef(reinterpret_cast<const char *>(version.data()), sizeof version));
  hash.update(key);
  digest = llvm::toHex(hash.final<digestBytes>(), /*LowerCase=*/true);
  path = folder / "kernels" / digest.substr(0, 1) / digest;
}

std::optional<CompiledKernel> DiskEntry::read() const {
  std::string content = readPrivateFile(path);
  Reader reader(content);
  if (content.size() < sizeof(uint64_t) ||
      reader.number() != llvm::xxh3_64bits(StringRef(content).drop_front(sizeof(uint64_t))) ||
      reader.text() != digest)
    return std::nullopt;
  // The elements of a braced list are evaluated in order.
  return CompiledKernel{{reader.text().str(), reader.parameters(), reader.parameters()},
                        reader.text().str(),
                        reader.text().str()};
}

void DiskEntry::write(const CompiledKernel &kernel) const {
  Writer fields;
  fields.text(digest);
  fields.text(kernel.signature.entry);
  fields.parameters(kernel.signature.arguments);
  fields.parameters(kernel.signature.results);
  fields.text(kernel.remarks);
  fields.text(kernel.object);
  Writer entry;
  entry.number(llvm::xxh3_64bits(fields.bytes));
  entry.bytes += fields.bytes;

  uint64_t bound = bytesPerSubfolder();
  if (path.empty() || entry.bytes.size() > bound)
    return;
  try {
    makePrivateFolder(path.parent_path());
    // What stands here was refused. It may be a link, which a write would follow.
    unlink(path.c_str());
    io::AtomicFile file(path, S_IRUSR | S_IWUSR);
    file.write(llvm::arrayRefFromStringRef(entry.bytes));
    file.commit(/*durable=*/false);
    evict(path.parent_path(), bound);
  } catch (const std::runtime_error &) {
    return;
  }
}

} // namespace fillz
