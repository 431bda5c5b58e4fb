#include "Support.h"

namespace fillz::io::test {
namespace {

const std::string general = "%%MatrixMarket matrix coordinate real general\n";

std::string matrix(const std::string &banner, const std::string &body) {
  return show(parseText("%%MatrixMarket matrix " + banner + "\n" + body, "m"));
}

TEST(MatrixMarket, MirrorsBySymmetry) {
  EXPECT_EQ(matrix("coordinate real symmetric", "2 2 2\n1 1 5\n2 1 3"), "(2, 2) 5 3 3 0");
  EXPECT_EQ(matrix("coordinate integer skew-symmetric", "2 2 1\n2 1 3"), "(2, 2) 0 -3 3 0");
  EXPECT_EQ(matrix("coordinate pattern symmetric", "2 2 1\n2 1"), "(2, 2) 0 1 1 0");
  EXPECT_EQ(matrix("coordinate pattern symmetric", "2 2 1\n2 1 7"), "(2, 2) 0 1 1 0");
  EXPECT_EQ(matrix("array complex hermitian", "2 2\n1 0\n2 3\n4 0"), "(2, 2) 1+0j 2-3j 2+3j 4+0j");
  EXPECT_EQ(matrix("array real skew-symmetric", "3 3\n1\n2\n3"), "(3, 3) 0 -1 -2 1 0 -3 2 3 0");
}

TEST(MatrixMarket, ReadsArraysByColumn) {
  EXPECT_EQ(matrix("array integer general", "2 3\n1\n2\n3\n4\n5\n6"), "(2, 3) 1 3 5 2 4 6");
  EXPECT_EQ(matrix("array real general", "0 9000000000000"), "(0, 9000000000000)");
}

TEST(MatrixMarket, AddsDuplicates) {
  EXPECT_EQ(matrix("coordinate real general", "1 1 2\n1 1 1\n1 1 2"), "(1, 1) 3");
  EXPECT_THAT(refusal("%%MatrixMarket matrix coordinate integer general\n1 1 2\n"
                      "1 1 9223372036854775807\n1 1 1",
                      "m"),
              HasSubstr("the entries at (1, 1) add up to more than 64 bits"));
}

TEST(MatrixMarket, KeepsIntegersExact) {
  EXPECT_EQ(matrix("array integer general", "1 1\n9007199254740993"), "(1, 1) 9007199254740993");
  EXPECT_EQ(matrix("array unsigned-integer general", "1 1\n18446744073709551615"),
            "(1, 1) 18446744073709551615");
}

TEST(MatrixMarket, TakesNoMemoryForEmptyRowsWithoutEnd) {
  Tensor tensor = parseText(general + "1000000000000 1000000000000 1\n999999999999 5 2.5", "m");
  EXPECT_LT(tensor.storedBytes(), 100);
  EXPECT_EQ(tensor.at(std::vector<int64_t>{999999999998, 4}).str(), "2.5");
}

TEST(MatrixMarket, ReadsTextAsPeopleSaveIt) {
  std::string clean = general + "2 2 2\n1 1 1.5\n2 1 -20\n", utf16 = "\xff\xfe";
  for (char letter : clean)
    utf16 += {letter, '\0'};
  for (const std::string &text : {
           clean,
           utf16,
           "\xef\xbb\xbf" + clean + "\x1a",
           "\n% exported\n" + clean,
           general + "% note\r\n\r\n2 2 2\r\n1 1 1.5\r\n\r\n2 1 -20\r\n\r\n",
           general + "2 2 2\r1 1 1.5\r2 1 -20",
           general + " 2\t2 \xc2\xa0 2 \n# note\n1.0 +1 +.15D1 % note\n2 1e0 -2E+1\n",
           std::string("%%MATRIXMARKET MATRIX COORDINATE REAL GENERAL\n2 2 2\n2 1 -20\n1 1 1.5"),
       })
    EXPECT_EQ(show(parseText(text, "m")), "(2, 2) 1.5 0 -20 0") << text;
}

TEST(MatrixMarket, NamesFileLineAndCause) {
  for (auto [body, message] : std::initializer_list<std::pair<const char *, const char *>>{
           {"", "line 1: expected the numbers of rows, columns and entries"},
           {"2 -2 0", "line 2: the size -2 is negative"},
           {"2 2 4000000000\n1 1 1", "line 2: the header claims 4000000000 entries"},
           {"2 2 1\n\n3 1 1", "line 4: the index 3 exceeds the extent 2"},
           {"2 2 1\r\n0 1 1", "line 3: indices count from 1"},
           {"2 2 1\n1.5 1 1", "line 3: '1.5' is not an integer"},
           {"2 2 1\n1 1 1,5", "line 3: '1,5' is not a number; write a decimal point"},
           {"2 2 1\n1 1 \xff", "line 3: '\\xff' is not a number"},
           {"2 2 1\n1 1 1 1", "line 3: expected a row, a column and a value"},
           {"2 2 2\n1 1 1.000000", "line 3: the file ends after 1 of its 2 entries"},
           {"2 2 1\n1 1 1\n2 2 2", "line 4: the file holds more than the 1 entries"},
       })
    EXPECT_THAT(refusal(general + body, "m.mtx"), HasSubstr(std::string("m.mtx: ") + message));
  EXPECT_THAT(refusal("2 2 0", "m.mtx"), HasSubstr("expected a banner"));
  EXPECT_THAT(refusal("%%MatrixMarket matrix array real upper\n", "m"), HasSubstr("not 'upper'"));
  EXPECT_THAT(refusal("%%MatrixMarket matrix array real symmetric\n1 2\n1\n", "m"),
              HasSubstr("must be square"));
  EXPECT_THAT(refusal("%%MatrixMarket matrix array real general\n9999999999 9999999999\n1", "m"),
              HasSubstr("more than the rest of the file can hold"));
}

TEST(Frostt, SortsEntriesAndFindsTheShape) {
  Tensor tensor = parseText("# note\n2 1 2 4\n1 1 1 1\n2 1 2 0.5\n", "t.TNS");
  EXPECT_EQ(show(tensor), "(2, 1, 2) 1 0 0 4.5");
  EXPECT_EQ(tensor.format().str(), "compressed,singleton,singleton");
  EXPECT_EQ(show(parseText("2 5\n3 4\n1 1", "t.tns")), "(3,) 1 5 4");
}

TEST(Frostt, TakesTheShapeFromAHeader) {
  EXPECT_EQ(show(parseText("2 1\n2 2\n1 2 7", "t.tns")), "(2, 2) 0 7 0 0");
  EXPECT_EQ(show(parseText("1 1\n3\n2 7", "t.tns")), "(3,) 0 7 0");
  EXPECT_THAT(refusal("2 2\n2 2\n1 2 7", "t.tns"), HasSubstr("its header gives 2"));
  EXPECT_THAT(refusal("2 1\n2 2\n1 2 7\n1 1 1", "t.tns"), HasSubstr("line 4: the file holds more"));
  EXPECT_THAT(refusal("2 1\n2 2\n3 2 7", "t.tns"), HasSubstr("line 3: the index 3 exceeds"));
}

TEST(Frostt, NamesFileLineAndCause) {
  EXPECT_THAT(refusal("1 1 1\n1 1", "t.tns"), HasSubstr("t.tns: line 2: expected 2 indices and"));
  EXPECT_THAT(refusal("0 1 1", "t.tns"), HasSubstr("line 1: indices count from 1"));
  EXPECT_THAT(refusal("1,1,1", "t.tns"), HasSubstr("separated by spaces, but found '1,1,1'"));
  EXPECT_THAT(refusal("# nothing", "t.tns"), HasSubstr("no entries"));
}

} // namespace
} // namespace fillz::io::test
