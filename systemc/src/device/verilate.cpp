// A build on demand is a shared library that holds the model, a Verilator runtime of its own, and
// one function that makes a Device. So it may come from another Verilator than this library did.
#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <future>
#include <sstream>

#include "device/cache.hpp"
#include "device/load.hpp"
#include "device/sources.hpp"
#include "starfold/core/error.hpp"
#include "starfold/cosim/internal/tools.hpp"

namespace starfold::cosim {
namespace {

namespace fs = std::filesystem;
using Arguments = std::vector<std::string>;

constexpr int kWarningsShown = 5;

/// What differs between the formats of waveform.
struct Recorder {
  const char* option;
  const char* stem;  // of its header and its source in Verilator's runtime
  const char* type;
};

Recorder recorder_of(Recording recording) {
  if (recording == Recording::kFst) return {"--trace-fst", "verilated_fst_c", "VerilatedFstC"};
  if (recording == Recording::kVcd) return {"--trace", "verilated_vcd_c", "VerilatedVcdC"};
  return {nullptr, nullptr, "NoRecorder"};
}

Arguments words_of(const std::string& text) {
  Arguments words;
  std::istringstream stream(text);
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

Arguments operator+(Arguments first, const Arguments& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// $CXX may hold options too, or a launcher before the compiler.
Arguments compiler_command() {
  const char* chosen = std::getenv("CXX");
  const Arguments words = words_of(chosen != nullptr ? chosen : "");
  return words.empty() ? Arguments{"c++"} : words;
}

// -O2 makes a model of several pixels a clock about a tenth faster than -O1; -O3 adds nothing.
const Arguments& compiler_options() {
  static const Arguments options =
      words_of("-std=c++20 -O2 -w -fPIC -fvisibility=hidden -pthread -DVL_TIME_CONTEXT");
  return options;
}

std::string runtime_source(const Recorder& recorder) {
  // Standard output may be carrying JSON, so $display goes to standard error.
  std::string text =
      "#include <cstdio>\n"
      "#define VL_PRINTF(...) std::fprintf(stderr, __VA_ARGS__)\n"
      "#include \"verilated.cpp\"\n"
      "#include \"verilated_threads.cpp\"\n";
  return recorder.stem == nullptr ? text : concat(text, "#include \"", recorder.stem, ".cpp\"\n");
}

std::string entry_source(const Recorder& recorder) {
  return fmt::format(
      "#include \"{}.h\"\n"
      "#include \"Vcore.h\"\n"
      "#include \"device/verilated_device.hpp\"\n"
      "using namespace starfold::cosim;\n"
      "extern \"C\" __attribute__((visibility(\"default\"))) Device* starfold_make_device() {{\n"
      "  return new VerilatedDevice<Vcore, {}>();\n"
      "}}\n",
      recorder.stem != nullptr ? recorder.stem : "verilated", recorder.type);
}

Arguments verilator_arguments(const Parameters& parameters, const Recorder& recorder) {
  Arguments arguments = words_of(verilator_options() +
                                 " --cc --prefix Vcore --Mdir model -y rtl"
                                 " --top-module starfold_core starfold_core.v");
  if (recorder.option != nullptr) arguments.emplace_back(recorder.option);
  for (const auto& [name, value] : parameters) arguments.push_back(concat("-G", name, "=", value));
  return arguments;
}

class Maker {
 public:
  Maker(const Build& build, Recording recording)
      : build_(build),
        recording_(recording),
        recorder_(recorder_of(recording)),
        rtl_(build.rtl.empty() ? shipped_rtl() : changed_rtl(build.rtl)) {
    require_tools({kVerilator, compiler()});
    CacheKey key;
    key.add_program(locate(kVerilator)).add_program(locate(compiler()));
    if (const char* root = std::getenv("VERILATOR_ROOT")) key.add(root);
    key.add(joined(compiler_ + compiler_options())).add(runtime_source(recorder_));
    runtime_ = key.name(".o");

    key.add(joined(verilator_arguments(build.parameters, recorder_))).add(entry_source(recorder_));
    for (const Files& files : {rtl_, device_headers()}) {
      for (const auto& [name, text] : files) key.add(name).add(text);
    }
    library_ = key.name(".so");
  }

  /// The library stays loaded, since a device may live until the program ends.
  void* load() {
    const auto open = [&] { return dlopen(cache_.path(library_).c_str(), RTLD_NOW | RTLD_LOCAL); };
    if (void* library = cache_.has(library_) ? open() : nullptr) return library;
    make();
    if (void* library = open()) return library;
    throw InputError("cannot load the compiled core: ", dlerror(),
                     "; set XDG_CACHE_HOME to a folder from which programs may run");
  }

 private:
  Tool compiler() const { return {compiler_.front().c_str(), "g++"}; }

  void tell(const std::string& text) const {
    if (build_.progress) build_.progress(text);
  }

  void make() {
    work_ = cache_.make_workshop();
    write_files(rtl_, work_ / "rtl");
    write_files(device_headers(), work_ / "device");
    std::vector<std::string> settings;
    for (const auto& [name, value] : build_.parameters)
      settings.push_back(concat(name, "=", value));
    tell(concat("Verilating ", build_.rtl.empty() ? "the core" : build_.rtl,
                settings.empty() ? "" : " with ", joined(settings, " ")));
    run_tool(kVerilator, verilator_arguments(build_.parameters, recorder_), work_, "verilator.log");
    tell_warnings();

    tell(cache_.is_kept() ? "compiling it, once: it is kept in " + cache_.path("").string()
                          : "compiling it, for this run only: the cache cannot be written");
    compile();
    std::error_code ignored;
    fs::remove_all(work_, ignored);
  }

  /// Those about the shipped RTL are not the user's to mend.
  void tell_warnings() const {
    if (build_.rtl.empty()) return;
    std::istringstream log(read_text(work_ / "verilator.log"));
    int count = 0;
    for (std::string line; std::getline(log, line);) {
      if (line.starts_with("%Warning") && ++count <= kWarningsShown) tell(line);
    }
    if (count > kWarningsShown) tell(concat("and ", count - kWarningsShown, " more warnings"));
  }

  void compile() const {
    run_tool(kVerilator, {"--getenv", "VERILATOR_ROOT"}, work_, "root.log");
    std::string root = read_text(work_ / "root.log");
    root.erase(root.find_last_not_of('\n') + 1);
    const fs::path include = fs::path(root.substr(root.rfind('\n') + 1)) / "include";
    const auto run = [&](const Arguments& arguments, const std::string& log) {
      run_tool(compiler(),
               Arguments(compiler_.begin() + 1, compiler_.end()) + compiler_options() +
                   Arguments{"-I.", "-Imodel", "-I", include, "-I", include / "vltstd"} + arguments,
               work_, log);
    };

    write_files({{"core.cpp", model_source()}, {"runtime.cpp", runtime_source(recorder_)}}, work_);
    auto runtime = std::async(std::launch::async, [&] {
      if (cache_.has(runtime_)) return;
      run({"-O1", "-c", "runtime.cpp"}, "runtime.log");
      cache_.add(work_ / "runtime.o", runtime_);
    });
    run({"-c", "core.cpp"}, "core.log");
    runtime.get();

    Arguments link{"-shared", "-Wl,-Bsymbolic", "-o", "core.so", "core.o", cache_.path(runtime_)};
    if (recording_ == Recording::kFst) {
      link.emplace_back("-lz");
      // From version 5.050, Verilator's FST writer no longer brings its own LZ4.
      if (fs::exists(include / "fstcpp")) link.emplace_back("-llz4");
    }
    run(link, "link.log");
    cache_.add(work_ / "core.so", library_);
  }

  /// All of the model as one source, which parses Verilator's headers once.
  std::string model_source() const {
    std::vector<std::string> lines;
    for (const fs::directory_entry& entry : fs::directory_iterator(work_ / "model")) {
      if (entry.path().extension() != ".cpp") continue;
      lines.push_back(concat("#include \"", entry.path().filename().string(), "\"\n"));
    }
    std::ranges::sort(lines);
    return joined(lines, "") + entry_source(recorder_);
  }

  const Build& build_;
  Recording recording_;
  Recorder recorder_;
  Files rtl_;
  Arguments compiler_ = compiler_command();
  Cache cache_;
  std::string runtime_;  // the names of the two files in the cache
  std::string library_;
  fs::path work_;
};

}  // namespace

std::unique_ptr<Device> verilate(const Build& build, Recording recording) {
  void* entry = dlsym(Maker(build, recording).load(), "starfold_make_device");
  if (entry == nullptr) throw InputError("cannot load the compiled core: ", dlerror());
  return std::unique_ptr<Device>(reinterpret_cast<Device* (*)()>(entry)());
}

}  // namespace starfold::cosim
