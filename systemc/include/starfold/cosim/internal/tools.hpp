#pragma once

#include <string>
#include <vector>

// The outside programs that Verilate, compile and synthesize the RTL.
namespace starfold::cosim {

/// The file by which synth knows a folder of its results.
inline constexpr const char* kSynthMarker = ".starfold-synth";

/// An outside program, and the Debian package that has it.
struct Tool {
  const char* program;
  const char* package;
};

inline constexpr Tool kVerilator{"verilator", "verilator"};
inline constexpr Tool kYosys{"yosys", "yosys"};

/// An absolute path, since a tool is started in another folder; empty if it is not on the PATH.
std::string locate(const Tool& tool);

/// Throws InputError, which names their packages, if any of the tools is not on the PATH.
void require_tools(const std::vector<Tool>& tools);

/// Runs the tool in `folder`, without a shell, and sends all that it prints to the file `log`
/// there. If it fails, throws InputError with its own error message and the log's path.
void run_tool(const Tool& tool, std::vector<std::string> arguments, const std::string& folder,
              const std::string& log);

}  // namespace starfold::cosim
