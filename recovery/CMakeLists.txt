starfold_library(recovery)
target_link_libraries(starfold_recovery PUBLIC starfold::core PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
