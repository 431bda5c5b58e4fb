# Writes docs/ops.md and docs/passes.md from TableGen. With CHECK, fails if they would change.
# Takes TABLEGEN, MLIR_INCLUDE_DIRS and SOURCE_DIR.

list(TRANSFORM MLIR_INCLUDE_DIRS PREPEND "-I")

# Appends to `page` what a generator gives, less what only the authors of C++ need.
function(append_generated generator file)
  execute_process(
    COMMAND "${TABLEGEN}" ${generator} "-I${SOURCE_DIR}/include" ${MLIR_INCLUDE_DIRS}
            "${SOURCE_DIR}/include/Fillz/${file}"
    OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX REPLACE "<!--[^\n]*|\\[TOC\\]| \\(::fillz::[A-Za-z]*\\)" "" text "${text}")
  string(REGEX REPLACE "\n(Traits|Interfaces|Effects|Syntax):[^\n]*" "" text "${text}")
  string(REGEX REPLACE "#### (Operands|Results|Attributes|Parameters):\n\n([|<][^\n]*\n)+" "" text
         "${text}")
  string(REGEX REPLACE "` ` |operation ::= " "" text "${text}")
  string(REPLACE "### `-" "### `--" text "${text}")
  set(page "${page}\n${text}" PARENT_SCOPE)
endfunction()

function(finish_page name)
  string(REGEX REPLACE "\n\n+" "\n\n" page "${page}")
  string(STRIP "${page}" page)
  set(page "<!-- Generated from include/Fillz by the target fillz-reference. -->\n\n${page}\n")
  set(path "${SOURCE_DIR}/docs/${name}")
  if(NOT CHECK)
    file(WRITE "${path}" "${page}")
    return()
  endif()
  file(READ "${path}" committed)
  if(NOT committed STREQUAL page)
    message(FATAL_ERROR "docs/${name} is out of date; build the target fillz-reference")
  endif()
endfunction()

set(page "")
append_generated("-gen-dialect-doc;-dialect=fillz" Dialect/FillzOps.td)
finish_page(ops.md)

set(page "# Passes\n\n[The architecture](architecture.md#the-pipeline) gives their order.\n")
string(APPEND page "\n## From programs to nests\n")
append_generated(-gen-pass-doc Transforms/Passes.td)
string(APPEND page "\n## From nests to LLVM\n")
append_generated(-gen-pass-doc Conversion/Passes.td)
string(APPEND page "\n## The codec kernels\n")
append_generated(-gen-pass-doc Conversion/GPU/Passes.td)
finish_page(passes.md)
