find_package(Catch2 2 QUIET)
if(NOT Catch2_FOUND)
  message(STATUS "Catch2 version 2 is missing, so there are no tests; ./run test installs it")
  return()
endif()
include(Catch)

# What every test program links. Tests are not optimised: they spend their time in the libraries.
add_library(starfold_test_support INTERFACE)
target_link_libraries(starfold_test_support INTERFACE
  starfold::core starfold::model starfold::recovery starfold::io Catch2::Catch2 fmt::fmt)
target_include_directories(starfold_test_support INTERFACE .)
target_compile_options(starfold_test_support INTERFACE -O0)

# Catch2 itself, with its entry point left to the program: SystemC benches start it in sc_main.
add_library(starfold_catch OBJECT support/catch.cpp)
add_library(starfold_catch_main OBJECT support/main.cpp)
foreach(target starfold_catch starfold_catch_main)
  target_link_libraries(${target} PRIVATE Catch2::Catch2)
  target_compile_options(${target} PRIVATE -O0)
endforeach()

# Several interpreters may be on the path; take one that has the test packages.
function(starfold_has_test_packages result python)
  execute_process(COMMAND "${python}" -c "import pytest, numpy, scipy, astropy, PIL"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()
find_program(STARFOLD_PYTHON python3 VALIDATOR starfold_has_test_packages)
if(NOT STARFOLD_PYTHON)
  message(WARNING "No python3 with pytest, NumPy, SciPy, astropy and Pillow: its tests are left out")
endif()

# A folder with its own CMakeLists.txt looks after itself. In any other, the *_test.cpp files
# become the program test_<folder>, and each test_*.py file becomes one test.
function(starfold_add_tests folder)
  set(here "${CMAKE_CURRENT_SOURCE_DIR}/${folder}")
  if(EXISTS "${here}/CMakeLists.txt")
    add_subdirectory(${folder})
    return()
  endif()
  file(GLOB sources CONFIGURE_DEPENDS "${here}/*_test.cpp")
  if(sources)
    string(REPLACE "/" "_" target "test_${folder}")
    string(REGEX MATCH "^[^/]+" library "${folder}")
    add_executable(${target} ${sources})
    target_link_libraries(${target} PRIVATE starfold_test_support starfold_catch starfold_catch_main)
    target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/${library}/src")
    catch_discover_tests(${target} TEST_PREFIX "${folder}: ")
  endif()
  file(GLOB scripts CONFIGURE_DEPENDS "${here}/test_*.py")
  if(STARFOLD_PYTHON)
    foreach(script IN LISTS scripts)
      cmake_path(GET script STEM name)
      add_test(NAME "${folder}/${name}"
               COMMAND "${STARFOLD_PYTHON}" -B -m pytest -q -p no:cacheprovider "${script}")
      set_tests_properties("${folder}/${name}" PROPERTIES
                           ENVIRONMENT "STARFOLD=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/starfold")
    endforeach()
  endif()
  starfold_add_tests_below("${folder}/")
endfunction()

function(starfold_add_tests_below prefix)
  file(GLOB entries CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" "${prefix}*")
  list(REMOVE_ITEM entries benchmarks support)
  foreach(entry IN LISTS entries)
    if(IS_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}/${entry}")
      starfold_add_tests(${entry})
    endif()
  endforeach()
endfunction()

starfold_add_tests_below("")
if(STARFOLD_SANITIZE)
  starfold_sanitize_tests("${CMAKE_CURRENT_SOURCE_DIR}")
endif()
