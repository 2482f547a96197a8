sketch/starfold_cell_hash.v
sketch/starfold_cell_layer.v
sketch/starfold_count_layer.v
sketch/starfold_hasher.v
sketch/starfold_sketch.v
sketch/starfold_stepper.v
