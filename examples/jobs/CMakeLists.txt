# A project of its own that runs whole jobs through an installed copy of Starfold.
cmake_minimum_required(VERSION 3.25)
project(jobs LANGUAGES CXX)

find_package(starfold REQUIRED COMPONENTS pipeline)

foreach(name solve_image cosimulate run_study)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE starfold::pipeline)
endforeach()
