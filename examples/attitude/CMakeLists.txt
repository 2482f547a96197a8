# A project of its own that uses Starfold: an installed copy, or the repository in STARFOLD_GIT.
cmake_minimum_required(VERSION 3.25)
project(attitude LANGUAGES CXX)

if(STARFOLD_GIT)
  set(STARFOLD_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")
  include(FetchContent)
  FetchContent_Declare(starfold GIT_REPOSITORY "${STARFOLD_GIT}" GIT_TAG "${STARFOLD_GIT_TAG}")
  FetchContent_MakeAvailable(starfold)
else()
  find_package(starfold 1.0 REQUIRED COMPONENTS recovery OPTIONAL_COMPONENTS io systemc)
endif()

add_executable(from_buckets from_buckets.cpp)
target_link_libraries(from_buckets PRIVATE starfold::recovery)

if(TARGET starfold::io)
  add_executable(from_file from_file.cpp)
  target_link_libraries(from_file PRIVATE starfold::io starfold::recovery)
endif()

if(TARGET starfold::systemc)
  add_executable(through_rtl through_rtl.cpp)
  target_link_libraries(through_rtl PRIVATE starfold::systemc starfold::recovery)
endif()
