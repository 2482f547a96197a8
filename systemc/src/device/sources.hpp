#pragma once

#include <map>
#include <string>

namespace starfold::cosim {

/// Text files by their names.
using Files = std::map<std::string, std::string>;

// The library carries what a build on demand needs, so that it works wherever it is linked.
// systemc/CMakeLists.txt generates these three.
Files shipped_rtl();
Files device_headers();
std::string verilator_options();

/// The shipped RTL, with the Verilog files in and below the folder put over it. Throws InputError
/// if there are none, or two of one name differ.
Files changed_rtl(const std::string& folder);

/// Throws InputError if the file cannot be read.
std::string read_text(const std::string& path);
/// Makes the folder, and throws InputError if it cannot write there.
void write_files(const Files& files, const std::string& folder);

}  // namespace starfold::cosim
