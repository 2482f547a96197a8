file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(test_pipeline ${sources})
target_link_libraries(test_pipeline PRIVATE
  starfold::pipeline starfold_test_support starfold_catch starfold_catch_main)
catch_discover_tests(test_pipeline TEST_PREFIX "pipeline: ")
