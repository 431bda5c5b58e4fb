fillz_add_unit_test(IOTest
  SOURCES AtomicFileTest.cpp BinaryFileTest.cpp MaskListTest.cpp SavingTest.cpp TextFileTest.cpp
          ThreadsTest.cpp
  LINK FillzIO GTest::gmock)
target_include_directories(IOTest PRIVATE "${PROJECT_SOURCE_DIR}/lib")
