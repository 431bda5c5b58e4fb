#include "Support.h"

#include <fstream>

namespace fs = std::filesystem;

namespace fillz::test {
namespace {

using CacheTest = EngineTest;

/// Whether a new process gets the right kernel, by compiling it or else from the disk.
bool newProcess(int number, bool compiles) {
  return Child([=] {
           uint64_t before = cacheStatistics().compiled;
           return givesConstant(number) && cacheStatistics().compiled - before == compiles;
         })
      .succeeded();
}

TEST_F(CacheTest, KeysOnTheProgramTheOptionsAndTheTarget) {
  set("FILLZ_TARGET", "host");
  auto kernel = compile(constant(100));
  EXPECT_EQ(compile(constant(100)), kernel);
  compile(constant(101));
  compile(constant(100), {.strict = true});
  compile(constant(100), {.countEvaluations = true});
  set("FILLZ_TARGET", "generic");
  compile(constant(100));
  EXPECT_EQ(cacheFiles().size(), 5U);
}

TEST_F(CacheTest, KeepsTheSignatureOnDisk) {
  Program program = sum("j : compressed, i : rle");
  ASSERT_TRUE(Child([&] { return compile(program) != nullptr; }).succeeded());
  uint64_t before = cacheStatistics().fromDisk;
  Signature signature = compile(program)->signature();
  EXPECT_EQ(cacheStatistics().fromDisk, before + 1);
  EXPECT_EQ(signature.arguments[0].name, "a");
  EXPECT_EQ(signature.results[0].elementType, ElementType::UInt32);
  EXPECT_EQ(signature.results[0].mlirType(),
            "tensor<?x?xi32, #fillz.encoding<{ map = (d0, d1) -> (d1 : compressed, d0 : rle) }>>");
}

TEST_F(CacheTest, ADamagedEntryCostsOneCompilation) {
  ASSERT_TRUE(newProcess(200, true));
  ASSERT_TRUE(newProcess(201, true));
  std::vector<fs::path> files = cacheFiles();
  auto flip = [](const fs::path &file) {
    std::fstream(file).seekp(fs::file_size(file) / 2).write("damage", 6);
  };
  std::vector<std::function<void(const fs::path &)>> damages{
      flip, [](const fs::path &file) { fs::resize_file(file, 100); },
      [](const fs::path &file) { fs::resize_file(file, 0); },
      [&](const fs::path &file) {
        if (file == files[0])
          fs::copy_file(files[1], file, fs::copy_options::overwrite_existing);
        else
          fs::remove(file);
      },
      [](const fs::path &file) { fs::permissions(file, fs::perms::all); }};
  for (const auto &damage : damages) {
    std::ranges::for_each(files, damage);
    for (int number : {200, 201}) {
      EXPECT_TRUE(newProcess(number, true)) << &damage - damages.data();
      EXPECT_TRUE(newProcess(number, false)) << &damage - damages.data();
    }
  }
}

TEST_F(CacheTest, IsPrivate) {
  ASSERT_TRUE(newProcess(300, true));
  ASSERT_EQ(cacheFiles().size(), 1U);
  for (const auto &entry : fs::recursive_directory_iterator(folder))
    EXPECT_EQ(entry.status().permissions() & ~fs::perms::owner_all, fs::perms::none) << entry;
}

TEST_F(CacheTest, WorksWithoutAFolder) {
  std::ofstream(folder / "cache") << "a file is in the way";
  EXPECT_TRUE(givesConstant(400));
  set("FILLZ_CACHE_DIR", "");
  EXPECT_TRUE(givesConstant(401));
  EXPECT_EQ(cacheFiles().size(), 1U);
}

TEST_F(CacheTest, IgnoresEmptyAndRelativeHomes) {
  const std::string home = folder / "home", chosen = folder / "chosen";
  struct Case {
    std::string cacheHome, home;
    /// Empty if nothing may be written.
    std::string expected;
  };
  int number = 450;
  for (const Case &given : std::vector<Case>{{chosen, home, chosen + "/fillz/"},
                                             {chosen, "", chosen + "/fillz/"},
                                             {"", home, home + "/.cache/fillz/"},
                                             {"relative", home, home + "/.cache/fillz/"},
                                             {"~/.cache", home, home + "/.cache/fillz/"},
                                             {"", "", ""},
                                             {".", "relative", ""}}) {
    SCOPED_TRACE("XDG_CACHE_HOME=" + given.cacheHome + " HOME=" + given.home);
    set("XDG_CACHE_HOME", given.cacheHome);
    set("HOME", given.home);
    ++number;
    ASSERT_TRUE(Child([&] {
                  unsetenv("FILLZ_CACHE_DIR");
                  fs::current_path(folder);
                  return givesConstant(number);
                }).succeeded());
    std::vector<fs::path> files = cacheFiles();
    ASSERT_EQ(files.size(), given.expected.empty() ? 0U : 1U);
    for (const fs::path &file : files) {
      EXPECT_THAT(file.string(), testing::StartsWith(given.expected));
      fs::remove(file);
    }
  }
}

TEST_F(CacheTest, KeepsToItsBound) {
  ASSERT_TRUE(givesConstant(500));
  uint64_t entryBytes = fs::file_size(cacheFiles().at(0));
  set("FILLZ_CACHE_SIZE", std::to_string(20 * entryBytes));
  for (int number = 501; number < 530; ++number)
    ASSERT_TRUE(givesConstant(number));
  EXPECT_THAT(cacheFiles().size(), testing::AllOf(testing::Ge(4U), testing::Le(20U)));
}

} // namespace
} // namespace fillz::test
