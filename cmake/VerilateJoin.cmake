# cmake -DFOLDER=<Verilator's output> -P VerilateJoin.cmake
# Writes model.cpp, which includes every generated source: their names are not known beforehand.
file(GLOB sources RELATIVE "${FOLDER}" "${FOLDER}/V*.cpp")
list(TRANSFORM sources REPLACE ".+" "#include \"\\0\"\n")
file(WRITE "${FOLDER}/model.cpp" ${sources})
