# run.py loads this, and so lets it reach FastLZ inside that library's Python package.
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)

add_library(FillzCodecBenchmark MODULE Coders.cpp Measure.cpp)
target_link_libraries(FillzCodecBenchmark
  PRIVATE FillzCodecSamples FillzGPU LibLZMA::LibLZMA ZLIB::ZLIB ${CMAKE_DL_LIBS})
target_link_options(FillzCodecBenchmark PRIVATE LINKER:--exclude-libs,ALL)
