find_package(CLI11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_executable(starfold ${sources})
target_include_directories(starfold PRIVATE src)
target_link_libraries(starfold PRIVATE starfold::pipeline CLI11::CLI11 fmt::fmt)
starfold_warnings(starfold)
starfold_precompile(starfold <fmt/core.h>)
# The commands only parse and print; optimising them costs build time and gains nothing.
target_compile_options(starfold PRIVATE $<$<CONFIG:Release>:-O0>)
