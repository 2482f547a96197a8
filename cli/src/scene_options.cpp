#include "scene_options.hpp"

#include <fmt/core.h>

#include <limits>

#include "starfold/core/error.hpp"
#include "starfold/io/settings_file.hpp"

namespace starfold::cli {

std::string shell_quoted(const std::string& text) {
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/";
  if (!text.empty() && text.find_first_not_of(kPlain) == std::string::npos) return text;
  std::string quoted = "'";
  for (const char letter : text) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

Setting parse_assignment(const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) {
    throw InputError("--set: \"", text, "\" is not KEY=VALUE, as in sensor.width=1024");
  }
  return {text.substr(0, equals), SettingValue::parse(text.substr(equals + 1)), "--set"};
}

void SceneOptions::add_to(const Command& command) {
  command.option("--config", "FILE.toml", config_, "Read settings from a file; flags override it");
  command.option("--architecture", "NAME", architecture_,
                 concat("ideal, digital, mirrors, lenses, combiner-tree, splitter-stack, ccd or "
                        "cmos (default ",
                        model::name_of(default_architecture_), ")"));
  command.option("--moduli", "A,B", moduli_, "One to four coprime moduli (default 26,31)");
  command.option("--noise", "E", noise_e_,
                 "Gaussian noise in electrons: per pixel for digital (default 2), else per bucket "
                 "(default 50)");
  command.option("--pointing", "RA,DEC,ROLL", pointing_, "In degrees (default: random)");
  command.option("--seed", "N", seed_, "Fixes every result (default 1)");
  command.flag("--noiseless", noiseless_, "Mean electrons of catalogue stars and sky alone");
  command.option("--set", "KEY=VALUE", assignments_,
                 "Change any setting; simulate --list-settings shows them all");
}

Settings SceneOptions::flags() const {
  Settings settings;
  for (const std::string& text : assignments_) settings.push_back(parse_assignment(text));
  if (architecture_) settings.push_back({"architecture", *architecture_, "--architecture"});
  if (!moduli_.empty()) {
    const std::vector<SettingValue> moduli(moduli_.begin(), moduli_.end());
    settings.push_back({"moduli", SettingValue(moduli), "--moduli"});
  }
  if (noise_e_) settings.push_back({"noise_e", *noise_e_, "--noise"});
  if (pointing_) {
    const std::vector<SettingValue> angles{pointing_->ra_deg, pointing_->dec_deg,
                                           pointing_->roll_deg};
    settings.push_back({"pointing", SettingValue(angles), "--pointing"});
  }
  if (seed_) {
    if (*seed_ > static_cast<std::uint64_t>(std::numeric_limits<std::int64_t>::max())) {
      throw InputError("--seed: ", *seed_, " is out of range; give 0 to 2^63 - 1");
    }
    settings.push_back({"seed", static_cast<std::int64_t>(*seed_), "--seed"});
  }
  if (noiseless_) settings.push_back({"noiseless", true, "--noiseless"});
  return settings;
}

model::Scene SceneOptions::scene() const {
  model::Scene scene;
  scene.architecture = default_architecture_;
  if (config_) {
    const Settings settings = io::read_settings(*config_);
    if (settings.empty()) fmt::print(stderr, "starfold: warning: {} sets nothing\n", *config_);
    for (const Setting& setting : settings) model::apply(setting, scene);
  }
  for (const Setting& setting : flags()) model::apply(setting, scene);
  model::check(scene);
  return scene;
}

std::string SceneOptions::command_line() const {
  std::string line = config_ ? " --config " + shell_quoted(*config_) : "";
  for (const auto& [key, value, option] : flags()) {
    line += " " + option;
    if (option == "--noiseless") continue;
    line += " " + shell_quoted((option == "--set" ? key + "=" : "") + value.to_string());
  }
  return line;
}

}  // namespace starfold::cli
