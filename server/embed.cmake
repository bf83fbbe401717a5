# Run as a script: writes the bytes of INPUT to the C file OUTPUT, as `const embedded_file SYMBOL`.
file(READ ${INPUT} hex HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${hex}")
file(WRITE ${OUTPUT} "#include \"formats/embedded.h\"
static const unsigned char bytes[] = {${bytes}0};
const embedded_file ${SYMBOL} = {(const char *)bytes, sizeof bytes - 1};
")
