fillz_tablegen(FillzDialectGenerated FillzOps.td
  "FillzDialect.h.inc -gen-dialect-decls -dialect=fillz"
  "FillzDialect.cpp.inc -gen-dialect-defs -dialect=fillz"
  "FillzEnums.h.inc -gen-enum-decls"
  "FillzEnums.cpp.inc -gen-enum-defs"
  "FillzAttrs.h.inc -gen-attrdef-decls -attrdefs-dialect=fillz"
  "FillzAttrs.cpp.inc -gen-attrdef-defs -attrdefs-dialect=fillz"
  "FillzTypes.h.inc -gen-typedef-decls -typedefs-dialect=fillz"
  "FillzTypes.cpp.inc -gen-typedef-defs -typedefs-dialect=fillz"
  "FillzOps.h.inc -gen-op-decls"
  "FillzOps.cpp.inc -gen-op-defs")
