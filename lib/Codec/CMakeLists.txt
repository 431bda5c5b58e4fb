find_package(TBB REQUIRED)

fillz_add_library(FillzCodec
  SOURCES
    Auto.cpp
    Container/ByteStream.cpp
    Container/Chunks.cpp
    Container/Tensor.cpp
    Pipeline.cpp
    Registry.cpp
    Streams.cpp
  LINK TBB::tbb)
target_include_directories(FillzCodec PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
