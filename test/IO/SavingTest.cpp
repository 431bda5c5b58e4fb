#include "Support.h"

#include <csignal>
#include <fstream>
#include <random>

#include <sys/resource.h>

namespace fillz::io::test {
namespace {

using Saving = InFolder;

template <typename T>
Tensor denseOf(ElementType type, const std::vector<int64_t> &shape, const std::vector<T> &values) {
  return Tensor::dense(type, shape, bufferOf(values));
}

std::string contentOf(const std::string &path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

TEST_F(Saving, RoundTripsEveryKindGzippedOrNot) {
  Tensor tensor = denseOf<uint16_t>(ElementType::UInt16, {2, 3}, {0, 258, 0, 65535, 0, 0});
  for (std::string name : {"a.fz", "a.png", "a.npy", "a.mtx", "a.tns", "A.PNG"}) {
    for (const char *suffix : {"", ".gz"}) {
      save(path(name + suffix), tensor);
      EXPECT_EQ(show(load(path(name + suffix))), show(tensor)) << name << suffix;
    }
    EXPECT_EQ(contentOf(path(name + ".gz")).substr(0, 2), "\x1f\x8b");
  }
}

TEST_F(Saving, WritesFloatsThatReadBackExactly) {
  for (const char *name : {"a.mtx", "a.tns"}) {
    save(path(name), denseOf<float>(ElementType::Float32, {1, 4}, {0.1f, -0.0f, -INFINITY, NAN}));
    EXPECT_EQ(show(load(path(name))), "(1, 4) 0.10000000149011612 -0 -inf nan");
  }
}

TEST_F(Saving, AsksForAConversionOnlyWhereItMust) {
  Tensor repeats = lz77Example();
  EXPECT_EQ(formatForSaving("a.fz", repeats).format, repeats.format());
  for (const char *name : {"a.png", "a.npy", "a.mtx", "a.tns"}) {
    save(path(name), repeats);
    EXPECT_EQ(show(load(path(name))), show(repeats)) << name;
  }

  auto columns = [](double fill) {
    std::vector<int64_t> shape{2, 2};
    return Tensor::assemble(ElementType::Float64, Format::parse("csc", shape), shape,
                            {bufferOf<uint32_t>({0, 1, 1}), bufferOf<uint16_t>({1}),
                             bufferOf<double>({4}), bufferOf<double>({fill})});
  };
  save(path("a.mtx"), columns(0));
  EXPECT_EQ(show(load(path("a.mtx"))), "(2, 2) 0 0 4 0");
  EXPECT_THAT(errorOf([&] { save(path("a.mtx"), columns(1)); }), HasSubstr("convert the tensor"));
  EXPECT_EQ(formatForSaving("a.mtx", columns(1)).format.str(), "dense,rle@1,0");
  EXPECT_EQ(formatForSaving("a.npy", columns(0)).format.str(), "dense,compressed");
}

TEST_F(Saving, RefusesWhatAKindCannotHold) {
  Tensor vector = denseOf<uint8_t>(ElementType::UInt8, {1}, {1});
  auto error = [&](const std::string &name, const Tensor &tensor, const char *codec = "auto") {
    return errorOf([&] { save(path(name), tensor, codec); });
  };
  EXPECT_THAT(error("a.jpg", vector), HasSubstr("a.jpg: the name must end in"));
  EXPECT_THAT(error("a.png", vector), HasSubstr("not the shape (1,)"));
  EXPECT_THAT(error("a.mtx", vector), HasSubstr("holds a matrix"));
  EXPECT_THAT(error("a.png", denseOf<float>(ElementType::Float32, {1, 1}, {1})),
              HasSubstr("not float32"));
  EXPECT_THAT(error("a.npy", vector, "lz"), HasSubstr("only a .fz file"));
  EXPECT_THAT(error("a.fz", vector, "zip"), HasSubstr("zip"));
  EXPECT_TRUE(std::filesystem::is_empty(folder));
}

TEST_F(Saving, KeepsTheOldFileWhenAWriteFails) {
  std::vector<uint8_t> noise(1 << 16);
  std::ranges::generate(noise, std::mt19937());
  Tensor tensor = denseOf(ElementType::UInt8, {256, 256}, noise);
  rlimit original{};
  getrlimit(RLIMIT_FSIZE, &original);
  rlimit small{.rlim_cur = 1000, .rlim_max = original.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  for (const char *name : {"a.fz", "a.png", "a.npy", "a.mtx", "a.tns.gz"}) {
    std::ofstream(path(name)) << "old";
    setrlimit(RLIMIT_FSIZE, &small);
    std::string error = errorOf([&] { save(path(name), tensor); });
    setrlimit(RLIMIT_FSIZE, &original);
    EXPECT_THAT(error, HasSubstr("cannot write"));
    EXPECT_EQ(contentOf(path(name)), "old");
    std::filesystem::remove(path(name));
    EXPECT_TRUE(std::filesystem::is_empty(folder));
  }
}

using Loading = InFolder;

TEST_F(Loading, KnowsAFileByItsContentFirst) {
  save(path("a.fz"), lz77Example());
  std::filesystem::rename(path("a.fz"), path("a.png"));
  EXPECT_EQ(show(load(path("a.png"))), show(lz77Example()));
  EXPECT_THAT(refusal("1 1 1", "a.txt"), HasSubstr("neither its content nor its name"));
  EXPECT_THAT(refusal("", "a.npy"), HasSubstr("a.npy: the file is empty"));
  EXPECT_THROW(load(path("missing.npy")), SystemError);
  EXPECT_THROW(load(folder), SystemError);
}

TEST_F(Loading, JoinsGzipMembersAndRefusesDamage) {
  writeFile(path("a.gz"), std::vector<uint8_t>{'1', ' ', '2', '\n'});
  std::string member = contentOf(path("a.gz"));
  EXPECT_EQ(show(parseText(member + member, "a.tns.gz")), "(1,) 4");
  EXPECT_THAT(refusal(member + "x", "a.tns.gz"), HasSubstr("other bytes follow"));
  EXPECT_THAT(refusal(member.substr(0, member.size() - 1), "a.tns.gz"), HasSubstr("cut short"));
  member[member.size() - 5] ^= 1;
  EXPECT_THAT(refusal(member, "a.tns.gz"), HasSubstr("damaged"));
}

} // namespace
} // namespace fillz::io::test
