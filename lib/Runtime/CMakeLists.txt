find_package(Threads REQUIRED)

fillz_add_library(FillzRuntime
  SOURCES
    Block.cpp
    Buffer.cpp
    CInterface.cpp
    Call.cpp
    ChooseFormat.cpp
    DerivedFormats.cpp
    ElementType.cpp
    Format.cpp
    Group.cpp
    Host.cpp
    Join.cpp
    Machine.cpp
    Match.cpp
    Memref.cpp
    Slabs.cpp
    Sort.cpp
    Temporaries.cpp
    Tensor.cpp
    Threads.cpp
    Validate.cpp
  LINK Threads::Threads)
target_sources(FillzRuntime PRIVATE ../Formats/Registry.cpp ../Formats/Storage.cpp)
fillz_add_level_formats(FillzRuntime Storage)

# The same code for mlir-runner and other JITs. It is never unloaded, since its threads never end.
add_library(FillzRuntimeShared SHARED $<TARGET_OBJECTS:FillzRuntime>)
set_target_properties(FillzRuntimeShared PROPERTIES OUTPUT_NAME FillzRuntime)
target_link_libraries(FillzRuntimeShared PRIVATE Threads::Threads)
target_link_options(FillzRuntimeShared PRIVATE LINKER:-z,nodelete)
