add_executable(fillz-opt fillz-opt.cpp)
fillz_use_mlir(fillz-opt)
target_link_libraries(fillz-opt PRIVATE FillzConversion FillzGPUConversion)
install(TARGETS fillz-opt)
