find_package(benchmark REQUIRED)

# Each source is one program, bench_<name>.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(bench_${name} ${source})
  target_include_directories(bench_${name} PRIVATE ..)
  target_link_libraries(bench_${name} PRIVATE
    starfold::core starfold::model starfold::recovery starfold::io starfold::systemc
    benchmark::benchmark fmt::fmt)
endforeach()

# This one drives the program's own Verilated model directly too.
target_link_libraries(bench_cosim PRIVATE starfold_bench starfold::pipeline)
target_include_directories(bench_cosim SYSTEM PRIVATE
  $<TARGET_PROPERTY:core_plain,INTERFACE_INCLUDE_DIRECTORIES>)

find_package(PNG REQUIRED)
target_link_libraries(bench_guided_speed PRIVATE PNG::PNG)
