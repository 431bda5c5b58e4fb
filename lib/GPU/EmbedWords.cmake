# Writes the little-endian words of BINARY to BINARY.inc, as the body of a C array.
file(READ "${BINARY}" digits HEX)
string(REGEX REPLACE "(..)(..)(..)(..)" "0x\\4\\3\\2\\1,\n" words "${digits}")
# Unlike WRITE, this leaves an unchanged file alone, so that nothing is rebuilt.
file(CONFIGURE OUTPUT "${BINARY}.inc" CONTENT "${words}")
