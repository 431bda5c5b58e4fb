fillz_add_tool(fillz-opt fillz-opt.cpp)
fillz_use_mlir(fillz-opt-main)
target_link_libraries(fillz-opt-main PRIVATE FillzConversion FillzGPUConversion)
