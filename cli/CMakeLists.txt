find_package(CLI11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_executable(starfold ${sources})
target_include_directories(starfold PRIVATE src)
target_link_libraries(starfold PRIVATE
  starfold::core starfold::model starfold::recovery starfold::io starfold::systemc
  CLI11::CLI11 fmt::fmt Threads::Threads)
starfold_warnings(starfold)
starfold_precompile(starfold <filesystem> <fmt/core.h>)
# The commands only wire libraries together; optimising them costs build time and gains nothing.
target_compile_options(starfold PRIVATE $<$<CONFIG:Release>:-O0>)

file(RELATIVE_PATH data_from_bin "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_DATADIR}/starfold")
set_source_files_properties(src/data_directory.cpp PROPERTIES COMPILE_DEFINITIONS
  "STARFOLD_DATA_FROM_BIN=\"${data_from_bin}\";STARFOLD_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")

# This one loops over pixels.
set_source_files_properties(src/camera_frame.cpp PROPERTIES
  COMPILE_OPTIONS $<$<CONFIG:Release>:-O2> SKIP_PRECOMPILE_HEADERS ON)
