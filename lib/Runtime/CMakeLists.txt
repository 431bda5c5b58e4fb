find_package(Threads REQUIRED)

fillz_add_library(FillzRuntime
  SOURCES
    Block.cpp
    Buffer.cpp
    CInterface.cpp
    Call.cpp
    ChooseFormat.cpp
    ElementType.cpp
    Format.cpp
    Group.cpp
    Join.cpp
    Machine.cpp
    Match.cpp
    Sort.cpp
    Temporaries.cpp
    Tensor.cpp
    Threads.cpp
    Validate.cpp
  LINK Threads::Threads)
target_sources(FillzRuntime PRIVATE ../Formats/Registry.cpp ../Formats/Storage.cpp)
fillz_add_level_formats(FillzRuntime Storage)
