include("${PROJECT_SOURCE_DIR}/cmake/Verilate.cmake")

starfold_library(systemc)
target_include_directories(starfold_systemc PRIVATE "${PROJECT_SOURCE_DIR}/rtl/include")
target_link_libraries(starfold_systemc
  PUBLIC starfold::core starfold::model
  PRIVATE $<BUILD_INTERFACE:starfold_verilator> $<BUILD_INTERFACE:starfold_verilator_runtime>
          PkgConfig::SYSTEMC ZLIB::ZLIB Threads::Threads fmt::fmt)

# What a bench links to drive a Verilated model of its own with this folder's private parts.
add_library(starfold_bench INTERFACE)
target_include_directories(starfold_bench INTERFACE src "${PROJECT_SOURCE_DIR}/rtl/include")
target_link_libraries(starfold_bench INTERFACE starfold::systemc starfold_verilator)
