# cmake -Dshipped_rtl=<files> -Ddevice_headers=<files> -P VerilateEmbed.cmake
# Writes embedded.cpp, with the functions of those names that systemc/src/device/sources.hpp declares.
set(source "#include \"device/sources.hpp\"\nnamespace starfold::cosim {\n")
foreach(function shipped_rtl device_headers)
  string(APPEND source "Files ${function}() {\nFiles files;\n")
  foreach(path IN LISTS ${function})
    get_filename_component(name "${path}" NAME)
    file(READ "${path}" text)
    string(APPEND source "files[\"${name}\"] = R\"embedded(${text})embedded\";\n")
  endforeach()
  string(APPEND source "return files;\n}\n")
endforeach()
file(WRITE embedded.cpp "${source}}\n")
