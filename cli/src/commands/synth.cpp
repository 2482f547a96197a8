#include <fmt/core.h>

#include <memory>

#include "commands.hpp"
#include "output.hpp"
#include "starfold/io/file.hpp"
#include "synth/flow.hpp"
#include "synth/options.hpp"
#include "synth/report.hpp"

namespace starfold::cli {
namespace {

Exit synth(const SynthOptions& options) {
  const SynthRequest request = make_request(options);
  const SynthResult result = synthesize(request);
  const io::Json json = to_json(request, result);
  io::write_file(request.folder + "/result.json", json.dump() + "\n");

  if (options.json) {
    print_json(json);
  } else {
    print_summary(request, result);
  }
  if (!request.place) {
    fmt::print(stderr,
               "area only: not placed and routed, so there is no clock figure or bitstream\n");
  }
  if (!result.timing_met) {
    fmt::print(stderr,
               "timing is missed; try another --seed or a lower --target-mhz. The slowest "
               "path is in {}/*.route.log\n",
               request.folder);
  }
  return result.timing_met ? Exit::kOk : Exit::kFailed;
}

}  // namespace

void add_synth(const Command& program) {
  const auto options = std::make_shared<SynthOptions>();
  const Command command =
      program.subcommand("synth", "Synthesize the RTL: area, clock, and a bitstream for iCE40");
  options->add_to(command);
  command.on_run([options] { return synth(*options); });
}

}  // namespace starfold::cli
