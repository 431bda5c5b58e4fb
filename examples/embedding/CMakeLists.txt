# A project of its own, which finds an installed Fillz:
#   cmake -S examples/embedding -B build-embedding -DCMAKE_PREFIX_PATH=<prefix>

cmake_minimum_required(VERSION 3.25)
project(Embedding LANGUAGES C CXX)

find_package(Fillz 0.1 REQUIRED)

add_executable(lower lower.cpp)
target_link_libraries(lower PRIVATE Fillz::Conversion)

add_executable(call call.cpp)
target_link_libraries(call PRIVATE Fillz::ExecutionEngine)

add_executable(example-compiler compiler.cpp)
target_link_libraries(example-compiler PRIVATE Fillz::Conversion)
