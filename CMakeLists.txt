cmake_minimum_required(VERSION 3.25)
project(starfold VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Design kit for a CRT-folding star sensor")

# A project that fetches Starfold gets core, sketch and recovery alone unless it asks for more.
option(STARFOLD_TOOLS "Build the model, the co-simulation and the program" ${PROJECT_IS_TOP_LEVEL})
option(STARFOLD_TESTS "Build the tests, where Catch2 is installed" ${PROJECT_IS_TOP_LEVEL})
option(STARFOLD_INSTALL "Add the rules to install and package Starfold" ${PROJECT_IS_TOP_LEVEL})
option(STARFOLD_BENCHMARKS "Build the benchmarks" OFF)
option(STARFOLD_WERROR "Treat compiler warnings in the source as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  # -O3 takes half as long again to compile; the hot loops ask for vectorisation themselves.
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_OPTIMIZE_DEPENDENCIES ON)  # so that one library need not wait for another
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

include(GNUInstallDirs)
include(cmake/Targets.cmake)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

add_subdirectory(core)
add_subdirectory(sketch)
add_subdirectory(recovery)

if(STARFOLD_TOOLS)
  find_package(PkgConfig REQUIRED)
  find_package(fmt REQUIRED)
  find_package(Threads REQUIRED)
  add_subdirectory(model)
  add_subdirectory(io)
  add_subdirectory(systemc)
  add_subdirectory(pipeline)
  add_subdirectory(cli)
  if(STARFOLD_TESTS)
    enable_testing()
    add_subdirectory(testbench)
  endif()
  if(STARFOLD_BENCHMARKS)
    add_subdirectory(testbench/benchmarks)
  endif()
endif()

if(STARFOLD_INSTALL)
  include(cmake/Install.cmake)
endif()
