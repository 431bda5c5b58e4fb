find_package(TBB REQUIRED)

fillz_add_library(FillzCodec
  SOURCES
    Auto.cpp
    Container/ByteStream.cpp
    Container/Chunks.cpp
    Container/Tensor.cpp
    Isa.cpp
    Lz/Decoder.cpp
    Lz/Encoder.cpp
    Lz/Lz.cpp
    Lzss/Decoder.cpp
    Lzss/Encoder.cpp
    Lzss/Matcher.cpp
    Pipeline.cpp
    Registry.cpp
    Streams.cpp
  LINK TBB::tbb)
target_include_directories(FillzCodec PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")

if(FILLZ_MODE_CODEC)
  target_sources(FillzCodec PRIVATE Mode/Avx2.cpp Mode/Mode.cpp Mode/Portable.cpp Mode/Vbmi2.cpp)
  target_compile_definitions(FillzCodec PUBLIC FILLZ_MODE_CODEC)
endif()
