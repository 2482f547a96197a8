// The path in release 1.0.0.
#include "starfold/sketch/sketch.hpp"
