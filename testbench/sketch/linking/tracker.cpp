// Links every method of the star tracker. It is inspected, not run.
#include "starfold/recovery/methods.hpp"

int main() { return starfold::recovery::make_solver({}, starfold::Camera{}, {}) == nullptr; }
