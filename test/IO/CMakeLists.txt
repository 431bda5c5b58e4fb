include_directories("${PROJECT_SOURCE_DIR}/lib")

fillz_add_unit_test(IOTest
  SOURCES AtomicFileTest.cpp BinaryFileTest.cpp MaskListTest.cpp SavingTest.cpp TextFileTest.cpp
  LINK FillzIO GTest::gmock)

if(FILLZ_BUILD_FUZZERS)
  foreach(kind fz png npy mtx tns)
    fillz_add_fuzzer(fuzz-${kind} SOURCES FileFuzzer.cpp LINK FillzIO FillzCodecSamples)
    target_compile_definitions(fuzz-${kind} PRIVATE FILLZ_FUZZED_KIND="${kind}")
  endforeach()
  fillz_add_fuzzer(fuzz-bed SOURCES BedFuzzer.cpp LINK FillzIO)
  fillz_add_fuzzer(fuzz-coco SOURCES CocoFuzzer.cpp LINK FillzIO)
endif()
