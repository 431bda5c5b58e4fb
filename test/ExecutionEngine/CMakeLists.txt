fillz_add_unit_test(EngineTest
  SOURCES CacheTest.cpp KernelTest.cpp StrainTest.cpp
  LINK FillzExecutionEngine GTest::gmock)
