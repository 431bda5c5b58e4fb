# A level format is a folder with Storage.cpp, which needs no LLVM, and Code.cpp, which emits its
# reader and writer. A line here registers it.
set(level_formats
  Dense
  Sparse
  Rle
  Lz77
  Runmap
)

list(TRANSFORM level_formats REPLACE ".+" "FILLZ_LEVEL_FOLDER(\\0)\n" OUTPUT_VARIABLE lines)
string(JOIN "" lines ${lines})
file(CONFIGURE OUTPUT generated/LevelFolders.inc CONTENT "${lines}")

# fillz_use_level_formats(Target): lets it include Formats/Storage.h.
function(fillz_use_level_formats target)
  target_include_directories(${target} PRIVATE
    "${PROJECT_SOURCE_DIR}/lib" "${PROJECT_BINARY_DIR}/lib/Formats/generated")
endfunction()

# fillz_add_level_formats(Target Storage|Code): compiles each format's Storage.cpp into the target,
# or else all of its other files.
set_property(GLOBAL PROPERTY FILLZ_LEVEL_FORMATS ${level_formats})
function(fillz_add_level_formats target part)
  get_property(patterns GLOBAL PROPERTY FILLZ_LEVEL_FORMATS)
  list(TRANSFORM patterns REPLACE ".+" "${PROJECT_SOURCE_DIR}/lib/Formats/\\0/*.cpp")
  file(GLOB sources CONFIGURE_DEPENDS ${patterns})
  if(part STREQUAL Storage)
    list(FILTER sources INCLUDE REGEX "/Storage.cpp$")
  else()
    list(FILTER sources EXCLUDE REGEX "/Storage.cpp$")
  endif()
  target_sources(${target} PRIVATE ${sources})
  fillz_use_level_formats(${target})
endfunction()
