add_library(starfold_systemc INTERFACE)
add_library(starfold::systemc ALIAS starfold_systemc)
