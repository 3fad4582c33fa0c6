# Script: writes OUTPUT, a source file that defines hmcd::Version() as VERSION plus a digest of the
# files named in the file SOURCES.
file(STRINGS ${SOURCES} sources)
set(digests "")
foreach(source IN LISTS sources)
  file(SHA256 ${source} digest)
  string(APPEND digests ${digest})
endforeach()
string(SHA256 digest "${digests}")
string(SUBSTRING ${digest} 0 8 digest)
file(WRITE ${OUTPUT} "#include \"base/version.h\"
std::string_view hmcd::Version() { return \"${VERSION}+${digest}\"; }
")
