starfold_library(io)
target_link_libraries(starfold_io PUBLIC starfold::core PRIVATE fmt::fmt)

find_package(nlohmann_json REQUIRED)
target_link_libraries(starfold_io PRIVATE $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
