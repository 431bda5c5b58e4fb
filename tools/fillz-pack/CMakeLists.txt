find_package(CLI11 REQUIRED)

fillz_add_tool(fillz-pack Files.cpp Pack.cpp Progress.cpp fillz-pack.cpp)
target_link_libraries(fillz-pack-main PRIVATE FillzAtomicFile FillzCodec FillzGPU CLI11::CLI11)
# The option parser is slow to optimise and runs once.
set_source_files_properties(fillz-pack.cpp PROPERTIES COMPILE_OPTIONS -O0)
