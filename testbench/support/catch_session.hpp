#pragma once

namespace starfold::test {

/// Runs the program's Catch2 tests; called from `main`, or from `sc_main` in a SystemC bench.
int run_catch(int argc, char** argv);

}  // namespace starfold::test
