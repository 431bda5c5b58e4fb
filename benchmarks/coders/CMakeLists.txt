find_package(CLI11 REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(ZLIB REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)

fillz_add_library(FillzMeasure SOURCES Coders.cpp Measure.cpp LINK FillzCodecSamples FillzGPU)

# measure.py loads this, and so lets it reach FastLZ inside that library's Python package.
add_library(FillzCodecBenchmark MODULE Module.cpp Peers.cpp)
target_link_libraries(FillzCodecBenchmark
  PRIVATE FillzMeasure LibLZMA::LibLZMA ZLIB::ZLIB "${ZSTD_LIBRARY}" ${CMAKE_DL_LIBS})
target_link_options(FillzCodecBenchmark PRIVATE LINKER:--exclude-libs,ALL)

add_executable(gpu-benchmark GPUBenchmark.cpp)
target_link_libraries(gpu-benchmark PRIVATE FillzMeasure CLI11::CLI11)
# The option parser is slow to optimise, and the timed code lies in the libraries.
target_compile_options(gpu-benchmark PRIVATE -O0)
set_target_properties(gpu-benchmark PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/test/bin")
