#include "command.hpp"

#include <CLI/CLI.hpp>
#include <cstdio>
#include <new>

#include "starfold/core/error.hpp"
#include "starfold/core/version.hpp"
#include "starfold/cosim/error.hpp"

namespace starfold::cli {

Command::Option Command::Option::required() const { return Option(option_->required()); }

Command::Option Command::Option::choices(const std::vector<std::string>& names) const {
  return Option(option_->check(CLI::IsMember(names)));
}

Command::Option Command::Option::repeated() const {
  option_->take_all();
  if (option_->get_positional()) option_->expected(1, -1)->allow_extra_args();
  return *this;
}

Command Command::subcommand(const std::string& name, const std::string& help) const {
  app_->require_subcommand(1);
  return {*app_->add_subcommand(name, help), *result_};
}

Command::Option Command::reader(const std::string& names, const std::string& value_name,
                                std::function<void(const std::string&)> read,
                                const std::string& help) const {
  const auto read_all = [names, read = std::move(read)](const CLI::results_t& texts) {
    try {
      for (const std::string& text : texts) read(text);
    } catch (const InputError& error) {
      throw InputError(names, ": ", error.what());
    }
    return true;
  };
  return Option(app_->add_option(names, CLI::callback_t(read_all), help)->type_name(value_name));
}

void Command::flag(const std::string& names, bool& target, const std::string& help) const {
  app_->add_flag(names, target, help);
}

void Command::json_flag(bool& target) const {
  flag("--json", target, "Print one JSON object per result, and nothing else");
}

void Command::on_run(std::function<Exit()> run) const {
  app_->callback([result = result_, run = std::move(run)] { *result = run(); });
}

Exit run_program(int argc, char** argv, const std::function<void(const Command&)>& add_commands) {
  CLI::App app("Design kit for a star sensor that folds its image by coprime moduli", "starfold");
  app.set_version_flag("--version", concat("starfold ", version()));
  Exit result = Exit::kOk;
  add_commands(Command(app, result));
  try {
    app.parse(argc, argv);
    if (std::fflush(stdout) != 0) throw InputError("cannot write to standard output");
    return result;
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0 && app.get_subcommands().empty() && argc > 1) {
      std::fprintf(stderr, "starfold: \"%s\" is not a command; see starfold --help\n", argv[1]);
    } else if (app.exit(error) == 0) {
      return Exit::kOk;
    }
  } catch (const cosim::HardwareError& error) {
    std::fprintf(stderr, "starfold: the RTL failed at %s\n", error.what());
    return Exit::kFailed;
  } catch (const std::bad_alloc&) {
    std::fprintf(stderr, "starfold: out of memory; try a smaller input\n");
  } catch (const std::exception& error) {
    std::fprintf(stderr, "starfold: %s\n", error.what());
  }
  return Exit::kBadInput;
}

}  // namespace starfold::cli
