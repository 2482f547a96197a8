include("${PROJECT_SOURCE_DIR}/cmake/Verilate.cmake")

starfold_library(systemc)
target_include_directories(starfold_systemc PRIVATE "${PROJECT_SOURCE_DIR}/rtl/include")
target_link_libraries(starfold_systemc
  PUBLIC starfold::core starfold::sketch starfold::model
  PRIVATE $<BUILD_INTERFACE:starfold_verilator> $<BUILD_INTERFACE:starfold_verilator_runtime>
          PkgConfig::SYSTEMC ZLIB::ZLIB Threads::Threads fmt::fmt)

# What a bench links to drive a Verilated model of its own with this folder's private parts.
add_library(starfold_bench INTERFACE)
target_include_directories(starfold_bench INTERFACE src "${PROJECT_SOURCE_DIR}/rtl/include")
target_link_libraries(starfold_bench INTERFACE starfold::systemc starfold_verilator)

# The program's two builds of the core (src/system/builds.hpp), each as a C++ model for fast mode and
# as a SystemC model for pin mode. Their code is one long run of simple statements, which -O2 takes
# longer to compile and makes no faster.
set(sizes PIXEL_BITS=32 BUCKET_BITS=32 MAX_WIDTH=32768 MAX_HEIGHT=32768)
set(plain FOLDERS rtl/core PARAMETERS ${sizes} FOLDS=2 MAX_MODULUS=128)
set(full FOLDERS rtl/core rtl/condition rtl/aduaf
         PARAMETERS ${sizes} FOLDS=4 MAX_MODULUS=512 WITH_CONDITIONER=1 WITH_ADUAF=1)
foreach(build plain full)
  starfold_verilate(core_${build} TOP starfold_core ${${build}} OPTIMIZE -O1)
  starfold_verilate(core_${build}_pins TOP starfold_core ${${build}} OPTIMIZE -O1
                    SYSTEMC ARGUMENTS --trace-fst)
  target_link_libraries(starfold_systemc PRIVATE
    $<BUILD_INTERFACE:core_${build}> $<BUILD_INTERFACE:core_${build}_pins>)
endforeach()

starfold_verilate(sketch_model TOP starfold_sketch FOLDERS rtl/core rtl/sketch OPTIMIZE -O1
  PARAMETERS LAYERS=4 PIXEL_BITS=32 BUCKET_BITS=32 MAX_COLUMNS=1024 MAX_WIDTH=32768 MAX_HEIGHT=32768)
target_link_libraries(starfold_systemc PRIVATE $<BUILD_INTERFACE:sketch_model>)
