find_package(TBB REQUIRED)

fillz_add_library(FillzCodec
  SOURCES
    Arithmetic.cpp
    Auto.cpp
    Container/ByteStream.cpp
    Container/ChunkReader.cpp
    Container/Chunks.cpp
    Container/ReadTensor.cpp
    Container/SlabIndex.cpp
    Container/WriteTensor.cpp
    Huffman/CanonicalCode.cpp
    Huffman/Huffman.cpp
    Isa.cpp
    Labels/Decoder.cpp
    Labels/Encoder.cpp
    Lz/Decoder.cpp
    Lz/Encoder.cpp
    Lz/Lz.cpp
    Lzss/Decoder.cpp
    Lzss/Encoder.cpp
    Lzss/Matcher.cpp
    Obj/Dedupe.cpp
    Obj/Indices.cpp
    Obj/Obj.cpp
    Obj/Parse.cpp
    Obj/Prediction.cpp
    Obj/Print.cpp
    Obj/Spelling.cpp
    Obj/Tables.cpp
    Obj/TokenStreams.cpp
    Pipeline.cpp
    Registry.cpp
    Rle/Rle.cpp
    Rle/SparseColumn.cpp
    Streams.cpp
  LINK TBB::tbb)
target_include_directories(FillzCodec PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
# oneTBB does not read a control group's quota. The codecs are also used without the runtime.
target_sources(FillzCodec PRIVATE ../Runtime/Machine.cpp)

if(FILLZ_MODE_CODEC)
  target_sources(FillzCodec PRIVATE Mode/Avx2.cpp Mode/Mode.cpp Mode/Portable.cpp Mode/Vbmi2.cpp)
  target_compile_definitions(FillzCodec PUBLIC FILLZ_MODE_CODEC)
endif()
