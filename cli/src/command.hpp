#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "starfold/core/attitude.hpp"

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace starfold::cli {

enum class Exit {
  kOk = 0,
  kFailed = 1,  ///< It ran, but a frame is unsolved, a decode failed, or a check did not hold.
  kBadInput = 2,
};

// Each reads one option's text, or throws InputError. Lists are separated by commas.
void parse(std::string_view text, std::string& value);
void parse(std::string_view text, int& value);
void parse(std::string_view text, std::int64_t& value);
void parse(std::string_view text, std::uint64_t& value);
void parse(std::string_view text, double& value);
void parse(std::string_view text, std::vector<int>& values);
void parse(std::string_view text, std::vector<double>& values);
void parse(std::string_view text, Pointing& value);
template <class T>
void parse(std::string_view text, std::optional<T>& value) {
  parse(text, value.emplace());
}

/// A command and its options. It hides CLI11, whose header would add ten seconds to the build
/// of every command. The variables that options write to must outlive the parsing: keep them in
/// a shared_ptr that the `on_run` function holds.
class Command {
 public:
  class Option {
   public:
    explicit Option(CLI::Option* option) : option_(option) {}
    Option required() const;
    Option choices(const std::vector<std::string>& names) const;
    /// Lets the option be given many times, or a positional take many values.
    Option repeated() const;

   private:
    CLI::Option* option_;
  };

  Command(CLI::App& app, Exit& result) : app_(&app), result_(&result) {}

  Command subcommand(const std::string& name, const std::string& help) const;

  /// Puts the options that follow under this title in the help.
  void section(const std::string& title) const;

  /// `names` is as "-o,--output". `value_name` is what the help shows for the value, as "FILE";
  /// the help should name the default.
  template <class T>
  Option option(const std::string& names, const std::string& value_name, T& target,
                const std::string& help) const {
    if constexpr (std::is_same_v<T, std::vector<std::string>>) {
      const auto add = [&target](const std::string& text) { target.push_back(text); };
      return reader(names, value_name, add, help).repeated();
    } else {
      const auto read = [&target](const std::string& text) { parse(text, target); };
      return reader(names, value_name, read, help);
    }
  }

  /// A value that must be given, and is known by its place.
  template <class T>
  void argument(const std::string& name, T& target, const std::string& help) const {
    option(name, name, target, help).required();
  }

  void flag(const std::string& names, bool& target, const std::string& help) const;
  /// The --json flag that every command takes.
  void json_flag(bool& target) const;

  /// Runs once the command line has been read, if it names this command.
  void on_run(std::function<Exit()> run) const;

 private:
  Option reader(const std::string& names, const std::string& value_name,
                std::function<void(const std::string&)> read, const std::string& help) const;

  CLI::App* app_;
  Exit* result_;
};

/// Reads the command line, runs the command that it names, and reports any error.
Exit run_program(int argc, char** argv, const std::function<void(const Command&)>& add_commands);

}  // namespace starfold::cli
