// test/python/test_ufuncs.py holds every ufunc and pair of types against NumPy itself.

#include "Fillz/Frontend/Promotion.h"

#include <gtest/gtest.h>

namespace fillz::frontend {
namespace {

using enum ElementType;

ElementType common(std::vector<Type> types) { return promote(types); }

TEST(Promotion, MixedSignsWiden) {
  EXPECT_EQ(common({{Int8}, {UInt8}}), Int16);
  EXPECT_EQ(common({{Int32}, {UInt16}}), Int32);
  EXPECT_EQ(common({{Int64}, {UInt64}}), Float64);
}

TEST(Promotion, FloatsHoldTheirIntegers) {
  EXPECT_EQ(common({{UInt8}, {Float16}}), Float16);
  EXPECT_EQ(common({{Int16}, {Float16}}), Float32);
  EXPECT_EQ(common({{Int32}, {Complex64}}), Complex128);
  EXPECT_EQ(common({{Int8}, {UInt8}, {Float16}}), Float16);
}

TEST(Promotion, WeakNumbersRaiseOnlyTheKind) {
  EXPECT_EQ(common({{UInt8}, {Int64, true}}), UInt8);
  EXPECT_EQ(common({{Bool}, {Int64, true}}), Int64);
  EXPECT_EQ(common({{UInt8}, {Float64, true}}), Float64);
  EXPECT_EQ(common({{Float16}, {Float64, true}}), Float16);
  EXPECT_EQ(common({{Float32}, {Complex128, true}}), Complex64);
}

TEST(Promotion, SumsOfSmallIntegersWiden) {
  EXPECT_EQ(sumType(Bool), Int64);
  EXPECT_EQ(sumType(UInt8), UInt64);
  EXPECT_EQ(sumType(Float16), Float16);
}

} // namespace
} // namespace fillz::frontend
