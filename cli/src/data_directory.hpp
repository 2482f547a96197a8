#pragma once

#include <string>

namespace starfold::cli {

/// The folder that holds rtl/ and examples/: share/starfold beside an installed program, or else
/// the checkout that it was built from. Throws InputError if neither is there.
std::string data_directory();

}  // namespace starfold::cli
