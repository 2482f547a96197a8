# What a user wrote against release 1.0.0: every public name, in one program for each library, linked
# with that library's target alone. If a change breaks one of them, mend the change.
#
# It is also a project of its own, for an installed copy.
cmake_minimum_required(VERSION 3.25)
project(released_1_0_0 LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL)
  enable_testing()
  find_package(starfold 1.0 REQUIRED COMPONENTS core recovery model io systemc)
endif()

foreach(library core recovery model io systemc)
  if(TARGET starfold::${library})
    set(program ${PROJECT_NAME}_${library})
    add_executable(${program} ${library}.cpp)
    target_link_libraries(${program} PRIVATE starfold::${library})
    target_compile_options(${program} PRIVATE -O0)
    add_test(NAME "released: 1.0.0 ${library}" COMMAND ${program} "${PROJECT_SOURCE_DIR}/..")
  endif()
endforeach()
