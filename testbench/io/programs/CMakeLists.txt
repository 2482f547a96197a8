add_executable(io_probe probe.cpp)
target_link_libraries(io_probe PRIVATE starfold::io fmt::fmt)
target_compile_options(io_probe PRIVATE -O0)

if(STARFOLD_SANITIZE STREQUAL address)
  add_executable(io_fuzz fuzz.cpp)
  target_link_options(io_fuzz PRIVATE -fsanitize=fuzzer)
  target_compile_options(starfold_io PRIVATE -fsanitize=fuzzer-no-link)
else()
  add_library(io_fuzz OBJECT EXCLUDE_FROM_ALL fuzz.cpp)  # only to give the linter its flags
endif()
target_link_libraries(io_fuzz PRIVATE starfold::io)

# The same for the outside programs, which .ci/package builds.
file(GLOB examples "${PROJECT_SOURCE_DIR}/examples/attitude/*.cpp")
add_library(attitude_examples OBJECT EXCLUDE_FROM_ALL ${examples})
target_link_libraries(attitude_examples PRIVATE starfold::io starfold::recovery starfold::systemc)
