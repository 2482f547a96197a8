#pragma once

#include <string_view>

namespace starfold::io {

/// Throws InputError if a key that lays out the data is out of range in the header that `bytes`
/// starts with. cfitsio trusts these keys: it divides by some and sizes its buffers by others.
void check_fits_header(std::string_view bytes);

}  // namespace starfold::io
