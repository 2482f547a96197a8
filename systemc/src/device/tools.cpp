#include "starfold/cosim/internal/tools.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string_view>

#include "device/sources.hpp"
#include "starfold/core/error.hpp"

namespace starfold::cosim {
namespace {

/// The RTL refuses a parameter by naming a missing module, as starfold_FOLDS_must_be_1_to_4.
/// That becomes a sentence; any other error is left as it is.
std::string in_plain_words(const std::string& error) {
  constexpr std::string_view kModule = "starfold_";
  const std::size_t must = error.find("_must_");
  const std::size_t module = error.rfind(kModule, must);
  if (must == std::string::npos || module == std::string::npos) return error;

  const std::size_t start = module + kModule.size();
  std::string rule = error.substr(start, error.find('\'', must) - start);
  const auto upper = [](char letter) { return letter >= 'A' && letter <= 'Z'; };
  for (std::size_t i = 1; i + 1 < rule.size(); ++i) {
    if (rule[i] == '_' && !(upper(rule[i - 1]) && upper(rule[i + 1]))) rule[i] = ' ';
  }
  return rule;
}

/// With the file and line that the tool puts before it.
std::string first_error(const std::string& log) {
  // Those of Yosys and nextpnr, Verilator's with and without a code, and the compilers'.
  for (const std::string_view word : {"ERROR: ", "%Error: ", "%Error-", "error: "}) {
    for (std::size_t mark = log.find(word); mark != std::string::npos;
         mark = log.find(word, mark + 1)) {
      const std::size_t start = log.rfind('\n', mark) + 1;  // 0 in the first line
      std::string line = log.substr(start, log.find('\n', mark) - start);
      line.erase(mark - start, word.size());
      if (!line.starts_with("Exiting due to")) return in_plain_words(line);
    }
  }
  return "it gave no reason";
}

}  // namespace

std::string locate(const Tool& tool) {
  if (std::string_view(tool.program).find('/') != std::string_view::npos) {
    return access(tool.program, X_OK) == 0 ? std::filesystem::absolute(tool.program) : "";
  }
  const char* variable = std::getenv("PATH");
  std::string_view folders = variable != nullptr ? variable : "/usr/bin:/bin";
  while (!folders.empty()) {
    const std::size_t end = std::min(folders.find(':'), folders.size());
    const auto path = std::filesystem::current_path() / folders.substr(0, end) / tool.program;
    if (access(path.c_str(), X_OK) == 0 && !std::filesystem::is_directory(path)) return path;
    folders.remove_prefix(std::min(end + 1, folders.size()));
  }
  return {};
}

void require_tools(const std::vector<Tool>& tools) {
  std::string programs;
  std::string packages;
  for (const Tool& tool : tools) {
    if (!locate(tool).empty()) continue;
    programs += concat(programs.empty() ? "" : ", ", tool.program);
    packages += concat(" ", tool.package);
  }
  if (!programs.empty()) {
    throw InputError("cannot find ", programs, "; on Debian or Ubuntu: sudo apt install", packages);
  }
}

void run_tool(const Tool& tool, std::vector<std::string> arguments, const std::string& folder,
              const std::string& log) {
  std::string program = locate(tool);
  std::vector<char*> argv{program.data()};
  for (std::string& argument : arguments) argv.push_back(argument.data());
  argv.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0666);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int error = posix_spawn(&child, program.c_str(), &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw InputError("cannot run ", tool.program, " in ", folder, ": ", std::strerror(error));
  }

  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (WIFEXITED(status) && WEXITSTATUS(status) == 0) return;
  const std::string path = folder + "/" + log;
  throw InputError(
      tool.program, " failed: ",
      WIFSIGNALED(status) ? std::string(strsignal(WTERMSIG(status))) : first_error(read_text(path)),
      " (see ", path, ")");
}

}  // namespace starfold::cosim
