#include <algorithm>
#include <deque>
#include <utility>

#include "cosim/stages.hpp"
#include "frame/preparation.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"

namespace starfold::pipeline {
namespace {

constexpr int kDefaultFrames = 5;
// The core counts frames in 32 bits, and a frame may have 4095 exposures.
constexpr int kMaxFrames = 1'000'000;
// How much of the waveform to offer around a broken bus rule or a hang.
constexpr std::uint64_t kCyclesBeforeError = 20'000;
constexpr std::uint64_t kCyclesAfterFault = 1'000;

int frame_count(const CosimSettings& settings) {
  return settings.frames.value_or(settings.image || settings.simulation.trace ? 1 : kDefaultFrames);
}

void check(const CosimSettings& settings) {
  const int frames = frame_count(settings);
  if (frames < 1 || frames > kMaxFrames) {
    throw InputError("--frames is ", frames, "; give 1 to ", kMaxFrames);
  }
  const auto& corruption = settings.simulation.corruption;
  if (corruption && (corruption->frame < 0 || corruption->frame >= frames)) {
    throw InputError("--corrupt takes FRAME,FOLD,X,Y, each from 0, with FRAME below ", frames);
  }
  const auto& uncertainty_deg = settings.recovery.prior_uncertainty_deg;
  if (uncertainty_deg) recovery::check_prior_uncertainty(*uncertainty_deg);
  for (const std::string& input :
       {path_of(settings.image), path_of(settings.frame.dark), settings.catalog.path}) {
    if (const auto& trace = settings.simulation.trace) io::check_distinct(input, trace->path);
  }
}

/// Streams the frames through the core, and recovers each as it comes out.
class Cosimulation {
 public:
  Cosimulation(const CosimSettings& settings, const FrameSource& source, const Catalog& catalog,
               CosimListener listener)
      : settings_(settings),
        source_(source),
        listener_(std::move(listener)),
        in_flight_{source.frame(0, false)},
        recoveries_(settings, source, in_flight_[0].reference, catalog) {
    results_.subject = source.subject();
    results_.subject.setup.on_chip = settings.on_chip;
    results_.simulation = settings.simulation;
    results_.method = settings.recovery.method;
    results_.recoveries = recoveries_.tallies();
  }

  CosimResult run() {
    try {
      simulate();
    } catch (const cosim::HardwareError& error) {
      note_error(error);
    }
    if (instrument_) {
      results_.statistics = instrument_->statistics();
      instrument_->save_trace();
    }
    instrument_.reset();
    return results_;
  }

  std::string page() const {
    return cosim_page(results_, exhibits_, source_, command(frame_count(settings_), std::nullopt));
  }

 private:
  void simulate() {
    instrument_.emplace(results_.subject.setup, results_.simulation);
    while (sent_ < frame_count(settings_)) {
      if (sent_ > 0) in_flight_.push_back(source_.frame(sent_, false));
      ++sent_;
      instrument_->send(std::exchange(in_flight_.back().planes, {}));
      while (instrument_->ready()) receive();
    }
    while (!in_flight_.empty()) receive();
    instrument_->finish();
  }

  void receive() {
    const cosim::FrameResult core = instrument_->receive();
    const CosimFrame record = recoveries_.recover(results_.frames, in_flight_.front(), core);
    in_flight_.pop_front();
    const bool is_first_fault = !core.mismatches.empty() && !results_.fault;
    if (record.index == 0 || is_first_fault) exhibits_.push_back({record, core});
    if (is_first_fault) {
      results_.fault = {core.mismatches[0].cycle, describe_mismatches(record.index, core),
                        reproducer(core.first_cycle - 1, core.last_cycle)};
    }
    count(record, core);
    listener_(results_, record);
  }

  void count(const CosimFrame& record, const cosim::FrameResult& core) {
    if (results_.frames++ == 0) results_.first_cycle = core.first_cycle;
    for (const cosim::Mismatch& mismatch : core.mismatches) {
      ++(mismatch.is_bucket() ? results_.bucket_mismatches : results_.other_mismatches);
    }
    results_.overflows += core.overflow ? 1 : 0;
    if (results_.listed.size() < CosimResult::kListedFrames) {
      for (CosimAnswer& answer : results_.listed.emplace_back(record).answers) {
        answer.solution.stars = std::vector<recovery::DetectedStar>();
      }
    }
    for (std::size_t i = 0; i < record.answers.size(); ++i) {
      const CosimAnswer& answer = record.answers[i];
      CosimTally& tally = results_.recoveries[i];
      tally.add(answer.verdict);
      tally.tracked += answer.solution.solved && answer.solution.tracked ? 1 : 0;
      if (answer.verdict == Verdict::kRight && results_.has_errors(i)) {
        tally.errors_arcsec.push_back(answer.error->boresight_arcsec);
      }
    }
  }

  void note_error(const cosim::HardwareError& error) {
    if (!results_.fault) {
      const std::uint64_t first = error.cycle() - std::min(error.cycle(), kCyclesBeforeError);
      results_.fault = {error.cycle(), {}, reproducer(first, error.cycle())};
    }
    results_.fault->lines.emplace_back(error.what());
  }

  /// With every frame sent: later ones overlap a frame's draining, and may be part of the cause.
  std::string reproducer(std::uint64_t first_cycle, std::uint64_t last_cycle) const {
    return command(std::max(sent_, 1),
                   cosim::Trace{"fault.fst", first_cycle, last_cycle + kCyclesAfterFault});
  }

  std::string command(int frames, const std::optional<cosim::Trace>& trace) const {
    return settings_.command ? settings_.command(frames, trace) : "";
  }

  const CosimSettings& settings_;
  const FrameSource& source_;
  CosimListener listener_;
  std::deque<Stimulus> in_flight_;
  Recoveries recoveries_;
  std::optional<cosim::Instrument> instrument_;
  CosimResult results_;
  std::vector<Exhibit> exhibits_;  // the first frame, and the first with a mismatch
  int sent_ = 0;
};

}  // namespace

model::Scene digital_scene() {
  model::Scene scene;
  scene.architecture = model::Architecture::kDigital;
  return scene;
}

CosimResult cosimulate(const CosimSettings& settings, const Observer& observer,
                       const CosimListener& listener) {
  check(settings);
  const Catalog catalog = load_catalog(settings.catalog, observer);
  const std::unique_ptr<FrameSource> source = make_source(settings, catalog, observer);
  std::string folder = settings.out.value_or("");
  if (!folder.empty() && !folder.ends_with('/')) folder += '/';
  const std::string page = folder + "cosim.html";
  const std::string summary = folder + "cosim.json";
  if (settings.out) {
    io::check_overwrite(page, settings.overwrite);
    io::check_overwrite(summary, settings.overwrite);
    io::make_directory(*settings.out);
  }

  const auto announce = [&](const CosimResult& so_far, const CosimFrame& frame) {
    if (listener) listener(so_far, frame);
    observer.progress({"frames", so_far.frames, frame_count(settings)});
  };
  Cosimulation cosimulation(settings, *source, catalog, announce);
  CosimResult results = cosimulation.run();
  if (settings.out) {
    io::write_file(summary, to_json(results).dump() + "\n");
    io::write_file(page, cosimulation.page());
    results.page = page;
  }
  return results;
}

}  // namespace starfold::pipeline
