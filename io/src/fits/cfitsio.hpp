#pragma once

#include <fitsio.h>

#include <array>
#include <cstddef>
#include <string_view>

#include "starfold/core/error.hpp"

// cfitsio works here on bytes in memory. It never sees a path, so it cannot take one for a URL, a
// filter or an order to overwrite.
namespace starfold::io::cfitsio {

inline constexpr std::size_t kBlockBytes = 2880;
inline constexpr std::string_view kCutOff = "the FITS file is cut off; copy or write it again";

/// Calls a cfitsio function, whose last argument is its status.
template <class Function, class... Arguments>
void call(Function function, Arguments... arguments) {
  int status = 0;
  function(arguments..., &status);
  if (status == 0) return;
  fits_clear_errmsg();
  if (status == END_OF_FILE || status == READ_ERROR || status == NO_END) throw InputError(kCutOff);
  std::array<char, FLEN_STATUS> cause{};
  fits_get_errstatus(status, cause.data());
  throw InputError("not sound FITS: ", cause.data());
}

inline void close(fitsfile*& file) {
  int ignored = 0;
  if (file != nullptr) fits_close_file(file, &ignored);
  file = nullptr;
}

}  // namespace starfold::io::cfitsio
