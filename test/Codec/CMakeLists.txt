# A library, so that the generators and the brute-force search are optimised.
fillz_add_library(FillzCodecSamples SOURCES Support/Samples.cpp LINK FillzCodec)
target_compile_definitions(FillzCodecSamples PRIVATE XXH_INLINE_ALL)
target_include_directories(FillzCodecSamples PUBLIC . "${PROJECT_SOURCE_DIR}/lib/Codec")

fillz_add_unit_test(CodecTest
  SOURCES
    ContainerTest.cpp
    EntropyTest.cpp
    InterruptionTest.cpp
    LabelsTest.cpp
    LzTest.cpp
    LzssTest.cpp
    ObjTest.cpp
    RegistryTest.cpp
    RleTest.cpp
    $<$<BOOL:${FILLZ_MODE_CODEC}>:ModeTest.cpp>
  LINK FillzCodecSamples GTest::gmock)
