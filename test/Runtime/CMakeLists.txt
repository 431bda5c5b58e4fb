fillz_add_unit_test(RuntimeTest
  SOURCES BufferTest.cpp CallTest.cpp FormatTest.cpp InterruptionTest.cpp MachineTest.cpp
          MatchTest.cpp SortTest.cpp TensorTest.cpp
  LINK FillzRuntime GTest::gmock)
add_test(NAME RuntimeTestGuarded COMMAND RuntimeTest)
set_tests_properties(RuntimeTestGuarded PROPERTIES ENVIRONMENT FILLZ_GUARD_PAGES=1)
