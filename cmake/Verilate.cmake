# Verilator's own CMake function runs at configure time, compiles its runtime into every target and
# parses its headers once for each generated file. This one does none of that.
find_program(STARFOLD_VERILATOR verilator REQUIRED)
execute_process(COMMAND "${STARFOLD_VERILATOR}" --getenv VERILATOR_ROOT
                OUTPUT_VARIABLE root OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
set(runtime "${root}/include")
set(STARFOLD_VERILATOR_INCLUDE "${runtime}" CACHE INTERNAL "Verilator's runtime sources")
pkg_check_modules(SYSTEMC REQUIRED IMPORTED_TARGET GLOBAL systemc)
find_package(ZLIB REQUIRED)

# For every model, whether it is built here or on demand. Warnings are shown but do not stop the
# build: an RTL edit in progress should still simulate.
set(STARFOLD_VERILATOR_OPTIONS -O3 --timescale 1ns/1ps --no-timing --output-split 0 --no-MMD -Wno-fatal
    CACHE INTERNAL "Verilator's options")

# libsystemc checks at link time that its users claim the C++ standard that it was built with, which
# is in the name of one of its symbols. Debian's is C++17.
set(standard 201703L)
foreach(library IN LISTS SYSTEMC_LINK_LIBRARIES)
  if(library MATCHES "systemc[^/]*$" AND EXISTS "${library}")
    file(STRINGS "${library}" symbol REGEX "sc_api_version_[0-9_]+cxx[0-9]+L" LIMIT_COUNT 1)
    if(symbol MATCHES "cxx([0-9]+L)")
      set(standard ${CMAKE_MATCH_1})
    endif()
  endif()
endforeach()
set(STARFOLD_SYSTEMC_STANDARD SC_CPLUSPLUS=${standard} CACHE INTERNAL "What SystemC's users define")

# What a source needs to include a model's header, or SystemC's.
add_library(starfold_verilator INTERFACE)
target_include_directories(starfold_verilator SYSTEM INTERFACE
  "${runtime}" "${runtime}/vltstd" ${SYSTEMC_INCLUDE_DIRS})
target_compile_definitions(starfold_verilator INTERFACE
  ${STARFOLD_SYSTEMC_STANDARD} SC_INCLUDE_DYNAMIC_PROCESSES VL_TIME_CONTEXT)

# The runtime, compiled once. starfold::systemc holds it, for the benches' models too.
file(CONFIGURE OUTPUT verilator_runtime.cpp CONTENT [[
#include "verilated.cpp"
#include "verilated_threads.cpp"
]])
add_library(starfold_verilator_runtime OBJECT "${CMAKE_CURRENT_BINARY_DIR}/verilator_runtime.cpp"
  "${runtime}/verilated_fst_c.cpp" "${runtime}/verilated_vcd_c.cpp")
target_link_libraries(starfold_verilator_runtime PRIVATE starfold_verilator ZLIB::ZLIB)
target_compile_options(starfold_verilator_runtime PRIVATE -O1 -w)
set_target_properties(starfold_verilator_runtime PROPERTIES POSITION_INDEPENDENT_CODE ON)

# What the runtime links. From version 5.050, its FST writer no longer brings its own LZ4.
set(STARFOLD_VERILATOR_LIBRARIES ZLIB::ZLIB Threads::Threads)
if(EXISTS "${runtime}/fstcpp")
  find_library(STARFOLD_LZ4 lz4)
  if(NOT STARFOLD_LZ4)
    message(FATAL_ERROR "This Verilator needs LZ4; on Debian or Ubuntu: sudo apt install liblz4-dev")
  endif()
  list(APPEND STARFOLD_VERILATOR_LIBRARIES "${STARFOLD_LZ4}")
endif()

# starfold_verilate(<target> TOP <module> FOLDERS <folder>... [PARAMETERS <name>=<value>...]
#                   [OPTIMIZE <compiler flag>] [ARGUMENTS <Verilator option>...] [SYSTEMC]
#                   [ROOT <folder>])
#
# Makes an object library with the class V<target>, in the header V<target>.h. Each module, the top
# too, is looked up as <module>.v in FOLDERS, which are relative to ROOT (the project's root by
# default). Link the target directly, and starfold::systemc with it.
function(starfold_verilate target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "SYSTEMC" "TOP;OPTIMIZE;ROOT" "FOLDERS;PARAMETERS;ARGUMENTS")
  if(NOT arg_ROOT)
    set(arg_ROOT "${PROJECT_SOURCE_DIR}")
  endif()
  if(NOT arg_OPTIMIZE)
    set(arg_OPTIMIZE -O0)
  endif()
  set(language --cc)
  if(arg_SYSTEMC)
    set(language --sc)
  endif()
  list(TRANSFORM arg_PARAMETERS PREPEND -G)
  set(search "")
  set(sources "")
  foreach(folder IN LISTS arg_FOLDERS)
    list(APPEND search -y ${folder})
    file(GLOB found CONFIGURE_DEPENDS "${arg_ROOT}/${folder}/*.v" "${arg_ROOT}/${folder}/*.vh")
    list(APPEND sources ${found})
  endforeach()

  set(output "${CMAKE_CURRENT_BINARY_DIR}/${target}")
  set(join "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/VerilateJoin.cmake")
  add_custom_command(
    OUTPUT "${output}/model.cpp" "${output}/V${target}.h"
    COMMAND "${CMAKE_COMMAND}" -E rm -rf "${output}"
    COMMAND "${STARFOLD_VERILATOR}" ${language} --prefix V${target} --Mdir "${output}"
            ${STARFOLD_VERILATOR_OPTIONS} ${arg_PARAMETERS} ${arg_ARGUMENTS}
            ${search} --top-module ${arg_TOP} ${arg_TOP}.v
    COMMAND "${CMAKE_COMMAND}" "-DFOLDER=${output}" -P "${join}"
    WORKING_DIRECTORY "${arg_ROOT}"
    DEPENDS ${sources} "${join}"
    COMMENT "Verilating ${arg_TOP} as ${target}"
    VERBATIM)

  add_library(${target} OBJECT "${output}/model.cpp")
  target_include_directories(${target} SYSTEM PUBLIC "${output}")
  target_link_libraries(${target} PUBLIC starfold_verilator)
  target_compile_options(${target} PRIVATE ${arg_OPTIMIZE} -w -fno-semantic-interposition)
  if(STARFOLD_SANITIZE)  # the checks are for the project's own code, and this is slow to compile
    target_compile_options(${target} PRIVATE -fno-sanitize=all -g0 -O0)
  endif()
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endfunction()
