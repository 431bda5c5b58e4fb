fillz_add_library(FillzAtomicFile SOURCES AtomicFile.cpp)

find_package(FastFloat REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)

fillz_add_library(FillzIO
  SOURCES
    Bed.cpp
    Coco.cpp
    Entries.cpp
    Formats.cpp
    Frostt.cpp
    Fz.cpp
    Gzip.cpp
    MatrixMarket.cpp
    Npy.cpp
    Png.cpp
    TensorFile.cpp
    TextReader.cpp
  LINK FillzAtomicFile FillzCodec FillzRuntime PNG::PNG ZLIB::ZLIB)
target_link_libraries(FillzIO PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float>)
