# Warnings for the project's own source; tests and generated code do without.
function(starfold_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${STARFOLD_WERROR}>:-Werror>)
endfunction()

# Nearly every source parses these, which was a quarter of the build. A source with options of its
# own that change predefined macros must set SKIP_PRECOMPILE_HEADERS. The linter reads each source
# without them, so a missing include still fails.
function(starfold_precompile target)
  target_precompile_headers(${target} PRIVATE
    <algorithm> <array> <cmath> <cstdint> <functional> <map> <memory> <numeric> <optional> <span>
    <stdexcept> <string> <variant> <vector> ${ARGN})
endfunction()

# Makes the current folder the library starfold::<name>: every source under src/, with include/
# as its public headers. A folder sees only the headers of the libraries that it links, so an
# include against the layering fails to build.
function(starfold_library name)
  set(target starfold_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(${target} STATIC ${sources})
  add_library(starfold::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} POSITION_INDEPENDENT_CODE ON
                                             STARFOLD_STRICT_LINKS ON)
  target_compile_features(${target} PUBLIC cxx_std_20)
  # Without this, position-independent code may not inline its own public functions.
  target_compile_options(${target} PRIVATE -fno-semantic-interposition)
  target_include_directories(${target}
    PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>"
           "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
    PRIVATE src)
  starfold_warnings(${target})
  starfold_precompile(${target})
endfunction()
