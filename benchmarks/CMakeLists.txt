add_library(FillzFigure9 MODULE Figure9.cpp)
target_compile_options(FillzFigure9 PRIVATE -O3 -march=native -ffp-contract=off)

add_subdirectory(coders)
