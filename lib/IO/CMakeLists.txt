fillz_add_library(FillzAtomicFile SOURCES AtomicFile.cpp)
