fillz_add_library(FillzFrontend
  SOURCES
    Arithmetic.cpp
    Checks.cpp
    Complex.cpp
    Elementwise.cpp
    Folding.cpp
    Formats.cpp
    Function.cpp
    Generic.cpp
    KernelBuilder.cpp
    Lookups.cpp
    Movement.cpp
    Node.cpp
    Notation.cpp
    Order.cpp
    Parser.cpp
    Promotion.cpp
    Reductions.cpp
    Term.cpp
    Ufuncs.cpp
  LINK FillzSignature)
# It only writes text, once for each kernel.
target_compile_options(FillzFrontend PRIVATE -O1)
