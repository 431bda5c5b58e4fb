#ifndef FILLZ_TEST_EXECUTIONENGINE_SUPPORT_H
#define FILLZ_TEST_EXECUTIONENGINE_SUPPORT_H

#include "../Runtime/Support.h"
#include "Fillz/ExecutionEngine/Engine.h"

#include <filesystem>
#include <functional>

#include <sys/wait.h>

namespace fillz::test {

using Ints = std::vector<int32_t>;

/// Every test starts with an empty cache folder, and leaves the environment as it was.
class EngineTest : public testing::Test {
protected:
  EngineTest() {
    std::string pattern = testing::TempDir() + "fillz-cache-XXXXXX";
    folder = mkdtemp(pattern.data());
    set("FILLZ_CACHE_DIR", folder / "cache");
  }
  ~EngineTest() override {
    for (const auto &[name, value] : previous)
      value ? setenv(name.c_str(), value->c_str(), 1) : unsetenv(name.c_str());
    std::filesystem::remove_all(folder);
  }

  void set(const char *name, const std::string &value) {
    const char *old = std::getenv(name);
    previous.try_emplace(name, old ? std::optional<std::string>(old) : std::nullopt);
    setenv(name, value.c_str(), 1);
  }

  std::vector<std::filesystem::path> cacheFiles() const {
    std::vector<std::filesystem::path> files;
    for (const auto &entry : std::filesystem::recursive_directory_iterator(folder))
      if (entry.is_regular_file())
        files.push_back(entry);
    return files;
  }

  std::filesystem::path folder;

private:
  std::map<std::string, std::optional<std::string>> previous;
};

/// Adds two matrices of i32 with the given levels.
inline Program sum(const std::string &levels = "i : dense, j : rle") {
  return Program::fromText("!T = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (" + levels +
                           R"() }>>
    func.func @sum(%a: !T {fillz.name = "a"}, %b: !T) -> (!T {fillz.unsigned}) {
      %c = linalg.add ins(%a, %b : !T, !T) outs(%a : !T) -> !T
      return %c : !T
    })");
}

/// A kernel that compiles quickly and returns `number`.
inline Program constant(int number) {
  return Program::fromText("func.func @f() -> i32 { %n = arith.constant " + std::to_string(number) +
                           " : i32  return %n : i32 }");
}

inline bool givesConstant(int number) {
  Context context;
  return std::get<Scalar>(compile(constant(number))->call(context, {})[0]).as<int>() == number;
}

inline Tensor matrix(const Extents &shape, const Ints &values) {
  return Tensor::dense(ElementType::Int32, shape, bufferOf(values));
}

/// Reads a matrix without any kernel.
inline Ints elementsOf(const KernelValue &value) {
  const auto &tensor = std::get<Tensor>(value);
  Ints elements;
  for (int64_t i = 0; i < tensor.shape()[0]; ++i)
    for (int64_t j = 0; j < tensor.shape()[1]; ++j)
      elements.push_back(tensor.at(Extents{i, j}).as<int32_t>());
  return elements;
}

/// A forked process. What it compiles reaches the disk but not this process's memory.
class Child {
public:
  explicit Child(const std::function<bool()> &work) : id(fork()) {
    if (id != 0)
      return;
    alarm(120);
    try {
      _exit(work() ? 0 : 1);
    } catch (...) {
      _exit(2);
    }
  }

  bool succeeded() const {
    int status = -1;
    waitpid(id, &status, 0);
    return status == 0;
  }

private:
  pid_t id;
};

} // namespace fillz::test

#endif // FILLZ_TEST_EXECUTIONENGINE_SUPPORT_H
