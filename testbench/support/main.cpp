#include "catch_session.hpp"

int main(int argc, char** argv) { return starfold::test::run_catch(argc, argv); }
