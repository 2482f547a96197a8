#include "starfold/recovery/solver.hpp"
