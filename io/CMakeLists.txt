starfold_library(io)
target_link_libraries(starfold_io PUBLIC starfold::core PRIVATE fmt::fmt)

find_package(nlohmann_json REQUIRED)
target_link_libraries(starfold_io PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

pkg_check_modules(STARFOLD_IO REQUIRED IMPORTED_TARGET
                  cfitsio erfa libtiff-4 libpng libjpeg stb tomlplusplus zlib)
target_link_libraries(starfold_io PRIVATE PkgConfig::STARFOLD_IO)
