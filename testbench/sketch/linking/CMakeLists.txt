# The sketches come with starfold::core, but cost nothing to a program that does not call them, even
# where the linker keeps every shared library that it is given.
add_executable(tracker_alone tracker.cpp)
target_link_libraries(tracker_alone PRIVATE starfold::recovery)
target_link_options(tracker_alone PRIVATE LINKER:--no-as-needed)
add_test(NAME "sketch: a tracker holds no sketch and needs no CLP"
         COMMAND "${CMAKE_READELF}" --dynamic --symbols --wide $<TARGET_FILE:tracker_alone>)
set_tests_properties("sketch: a tracker holds no sketch and needs no CLP" PROPERTIES
                     PASS_REGULAR_EXPRESSION ssmp FAIL_REGULAR_EXPRESSION "sketching;Sketch;libClp")

# Tries a header on the include path of a library's own sources.
function(starfold_forbid library header)
  set(name "layers: ${library} cannot include ${header}")
  add_test(NAME "${name}" COMMAND_EXPAND_LISTS
           COMMAND "${CMAKE_CXX_COMPILER}" -std=c++20 -x c++ -M -include starfold/${header} /dev/null
                   "-I$<JOIN:$<TARGET_PROPERTY:starfold_${library},INCLUDE_DIRECTORIES>,;-I>")
  set_tests_properties("${name}" PROPERTIES
                       PASS_REGULAR_EXPRESSION "starfold/${header}.( No such| file not found)")
endfunction()

foreach(library core model recovery)
  starfold_forbid(${library} sketch/sketch.hpp)
  starfold_forbid(${library} core/sketch.hpp)
endforeach()
starfold_forbid(sketch model/random.hpp)
starfold_forbid(sketch recovery/solver.hpp)
starfold_forbid(recovery model/scene.hpp)
starfold_forbid(recovery io/file.hpp)
