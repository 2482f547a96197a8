#pragma once

#include <map>
#include <string>
#include <vector>

#include "starfold/core/camera.hpp"

namespace starfold::io {

/// The top-level entries of a file of cv::FileStorage or ROS. A name keeps only its letters, in
/// lower case, and its digits. Its words are its value, its list, or the `data` of its matrix.
using StoredEntries = std::map<std::string, std::vector<std::string>>;

/// `text` is YAML, JSON or XML. Throws InputError if it is none of them.
StoredEntries parse_storage(std::string text);

Camera camera_from_opencv(const StoredEntries& entries);

}  // namespace starfold::io
