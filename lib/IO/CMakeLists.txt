fillz_add_library(FillzAtomicFile SOURCES AtomicFile.cpp)

find_package(FastFloat REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)
find_path(DEFLATE_INCLUDE_DIR libdeflate.h REQUIRED)

fillz_add_library(FillzIO
  SOURCES
    Bed.cpp
    BedGraph.cpp
    Entries.cpp
    Files.cpp
    Formats.cpp
    Frostt.cpp
    Fz.cpp
    Gzip.cpp
    Input.cpp
    KernelInput.cpp
    Masks/Coco.cpp
    Masks/Columns.cpp
    Masks/MaskList.cpp
    Masks/Outlines.cpp
    Masks/Overlaps.cpp
    Masks/Polygons.cpp
    Masks/Rows.cpp
    Masks/Strings.cpp
    Masks/Vbmi2.cpp
    MatrixMarket.cpp
    Npy.cpp
    Png.cpp
    Segments.cpp
    Signatures.cpp
    SlabFile.cpp
    SmallPng.cpp
    TensorFile.cpp
    TextLine.cpp
    TextReader.cpp
  LINK FillzAtomicFile FillzCodec FillzRuntime PNG::PNG ZLIB::ZLIB)
target_link_libraries(FillzIO PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float>)
target_link_libraries(FillzIO PRIVATE "${DEFLATE_LIBRARY}")
target_include_directories(FillzIO SYSTEM PRIVATE "${DEFLATE_INCLUDE_DIR}")
fillz_use_level_formats(FillzIO)
# A fused multiply-add would round otherwise than pycocotools does, and move a pixel.
set_source_files_properties(Masks/Polygons.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
