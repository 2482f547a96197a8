add_library(starfold_model INTERFACE)
add_library(starfold::model ALIAS starfold_model)
