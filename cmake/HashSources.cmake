# cmake -DOUTPUT=File.cpp -DSOURCES=a;b -P HashSources.cmake: defines fillz::buildHash().

foreach(source IN LISTS SOURCES)
  file(SHA256 "${source}" hash)
  string(APPEND hashes "${hash}")
endforeach()
string(SHA256 hash "${hashes}")
file(WRITE "${OUTPUT}" "namespace fillz {\nconst char *buildHash() { return \"${hash}\"; }\n}\n")
