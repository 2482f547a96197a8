# A SystemC platform of its own, with an installed Starfold's core in it: see docs/systemc.md.
cmake_minimum_required(VERSION 3.25)
project(platform LANGUAGES C CXX)

find_package(starfold 1.0 REQUIRED COMPONENTS recovery systemc)

add_executable(platform platform.cpp driver.c)
target_link_libraries(platform PRIVATE starfold::systemc starfold::recovery)
target_compile_definitions(platform PRIVATE SC_INCLUDE_DYNAMIC_PROCESSES)
