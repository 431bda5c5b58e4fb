# A C program whose kernels are compiled when it is built. It runs without LLVM.
#   cmake -S examples/ahead-of-time -B build-aot -DCMAKE_PREFIX_PATH=<prefix>

cmake_minimum_required(VERSION 3.25)
# The runtime is written in C++, so its standard library is linked.
project(AheadOfTime LANGUAGES C CXX)

find_package(Fillz 0.1 REQUIRED COMPONENTS Runtime)
find_program(FILLZ_RUN fillz-run REQUIRED)

add_custom_command(OUTPUT kernels.o kernels.h
  COMMAND "${FILLZ_RUN}" "${PROJECT_SOURCE_DIR}/kernels.mlir" --emit-object kernels.o --emit-header kernels.h
  DEPENDS kernels.mlir)
add_executable(scale main.c kernels.o kernels.h)
target_include_directories(scale PRIVATE "${PROJECT_BINARY_DIR}")
target_link_libraries(scale PRIVATE Fillz::Runtime)
