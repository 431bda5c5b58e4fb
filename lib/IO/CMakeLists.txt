fillz_add_library(FillzAtomicFile SOURCES AtomicFile.cpp)

find_package(FastFloat REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)

fillz_add_library(FillzIO
  SOURCES
    Bed.cpp
    BedGraph.cpp
    Coco.cpp
    Entries.cpp
    Files.cpp
    Formats.cpp
    Frostt.cpp
    Fz.cpp
    Gzip.cpp
    Input.cpp
    MaskRows.cpp
    MatrixMarket.cpp
    Npy.cpp
    Png.cpp
    Segments.cpp
    Signatures.cpp
    TensorFile.cpp
    TextLine.cpp
    TextReader.cpp
  LINK FillzAtomicFile FillzCodec FillzRuntime PNG::PNG ZLIB::ZLIB)
target_link_libraries(FillzIO PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float>)
fillz_use_level_formats(FillzIO)
