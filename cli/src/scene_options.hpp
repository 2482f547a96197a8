#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "command.hpp"
#include "starfold/model/scene.hpp"

namespace starfold::cli {

/// The options that describe a scene: --config, --moduli, --architecture, --noise, --pointing,
/// --seed, --noiseless and --set.
class SceneOptions {
 public:
  explicit SceneOptions(model::Architecture default_architecture)
      : default_architecture_(default_architecture) {}

  /// This object must outlive the parsing.
  void add_to(const Command& command);

  /// The defaults, then the file, then the flags. Throws InputError unless the scene is sound.
  model::Scene scene() const;

  const std::optional<std::string>& config() const { return config_; }

  /// The options that give this scene again, quoted for a shell, each after a space.
  std::string command_line() const;

  /// What the flags set, each with its option's name as its origin.
  Settings flags() const;

 private:
  model::Architecture default_architecture_;
  std::optional<std::string> config_;
  std::optional<std::string> architecture_;
  std::vector<int> moduli_;
  std::optional<double> noise_e_;
  std::optional<Pointing> pointing_;
  std::optional<std::uint64_t> seed_;
  bool noiseless_ = false;
  std::vector<std::string> assignments_;
};

/// The text as one word of a shell command.
std::string shell_quoted(const std::string& text);

/// Reads the KEY=VALUE of a --set option.
Setting parse_assignment(const std::string& text);

}  // namespace starfold::cli
