#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace starfold::pipeline {

/// Throws InputError if `path` is one of the inputs, or is named as a kind of image other than
/// `ending`, as ".fits": the file would fool other programs, and might replace a camera's frame.
void check_output(const std::optional<std::string>& path, std::string_view ending,
                  const std::vector<std::string>& inputs = {});

}  // namespace starfold::pipeline
