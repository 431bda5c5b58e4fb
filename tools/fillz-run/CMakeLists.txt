find_package(CLI11 REQUIRED)

add_executable(fillz-run Job.cpp Print.cpp Run.cpp fillz-run.cpp)
target_link_libraries(fillz-run PRIVATE FillzExecutionEngine FillzFrontend FillzIO CLI11::CLI11)
target_compile_definitions(fillz-run PRIVATE FILLZ_VERSION="${PROJECT_VERSION}")
# It only passes tensors between the libraries, and the option parser is slow to optimise.
target_compile_options(fillz-run PRIVATE -O0)
install(TARGETS fillz-run)
