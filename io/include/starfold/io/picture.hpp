#pragma once

#include <string>
#include <vector>

#include "starfold/core/image.hpp"

namespace starfold::io {

/// A place to point out, in the pixels of the image.
struct Mark {
  enum class Kind {
    kTrue,        ///< Where a star is known to be: a blue square.
    kDetected,    ///< Recovered, but not identified: an orange diamond.
    kIdentified,  ///< Recovered and found in the catalogue: a green circle.
  };
  double x = 0;
  double y = 0;
  Kind kind = Kind::kIdentified;
  std::string label;  ///< May be empty. A PNG shows ASCII alone.
};

enum class Shading {
  kSky,         ///< From the background up, stretched so that faint stars show.
  kDifference,  ///< Zero is neutral, more is red and less is blue.
};

/// Writes a PNG of the frame, less its background, with marks and their key. Row 0 is on top.
void write_marked_png(const std::string& path, const Image<double>& image,
                      const std::vector<Mark>& marks);

}  // namespace starfold::io
