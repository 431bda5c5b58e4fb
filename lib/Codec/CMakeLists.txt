find_package(TBB REQUIRED)

fillz_add_library(FillzCodec
  SOURCES
    Registry.cpp
  LINK TBB::tbb)
target_include_directories(FillzCodec PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
