find_package(CLI11 REQUIRED)

add_executable(fillz-pack Files.cpp Pack.cpp Progress.cpp fillz-pack.cpp)
target_link_libraries(fillz-pack PRIVATE FillzAtomicFile FillzCodec FillzGPU CLI11::CLI11)
target_compile_definitions(fillz-pack PRIVATE FILLZ_VERSION="${PROJECT_VERSION}")
# The option parser is slow to optimise and runs once.
set_source_files_properties(fillz-pack.cpp PROPERTIES COMPILE_OPTIONS -O0)
install(TARGETS fillz-pack)
