find_package(CLI11 REQUIRED)

fillz_add_tool(fillz-run Job.cpp Print.cpp Run.cpp fillz-run.cpp)
target_link_libraries(fillz-run-main PRIVATE FillzExecutionEngine FillzFrontend FillzIO CLI11::CLI11)
# It only passes tensors between the libraries, and the option parser is slow to optimise.
target_compile_options(fillz-run-main PRIVATE -O0)
