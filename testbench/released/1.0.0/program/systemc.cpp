#include <cstdio>
#include <starfold/cosim/error.hpp>
#include <starfold/cosim/fold_image.hpp>
#include <starfold/cosim/instrument.hpp>
#include <starfold/cosim/mismatch.hpp>
#include <starfold/cosim/sketch_engine.hpp>

#include "check.hpp"

using namespace starfold;
using namespace starfold::cosim;

namespace {

Image<double> ramp() {
  Image<double> image(12, 10);
  for (std::size_t i = 0; i < image.size(); ++i) image.pixels()[i] = static_cast<double>(i);
  return image;
}

void options() {
  static_assert(kClockPeriodNs == 10 && kMaxModulus >= 512 && kBucketBits == 32);
  CHECK(are_numbered(Mode::kPin, Mode::kFast, Mode::kDirect));
  const Options o{Mode::kPin, 1., 2, Trace{"a.fst", 3, 4, 5}, Corruption{6, 7, 8, 9}};
  CHECK(o.mode == Mode::kPin && o.trace->path == "a.fst" && o.trace->is_fst());
  CHECK(counts_up(o.stall, o.stall_seed, o.trace->first_cycle, o.trace->last_cycle, o.trace->depth,
                  o.corruption->frame, o.corruption->fold, o.corruption->x, o.corruption->y));
  const Setup s{{1}, 2, true, model::ConditionerSettings{3}, true};
  CHECK(counts_up(s.moduli.at(0), s.bits, s.conditioner->threshold) && s.wrap && s.on_chip);
  CHECK(Setup::of(model::Scene{}).moduli == std::vector{26, 31});
}

void results() {
  const HardwareError error(7, "hung");
  CHECK(error.cycle() == 7);
  CHECK(std::string(static_cast<const std::runtime_error&>(error).what()) == "cycle 7: hung");
  const Mismatch m{"bucket", 1, 2, 3, 4U, 5U, 6U};
  CHECK(m.word == "bucket" && counts_up(m.fold, m.x, m.y, m.expected, m.actual, m.cycle));
  CHECK(m.is_bucket() && describe(m).starts_with("fold 1, bucket (2, 3)"));
  const FrameResult r{{Fold(1, 1)}, {Fold(2, 1)}, model::StarList{3}, {m, m, m, m}, true, 5, 6};
  CHECK(counts_up(r.buckets.at(0).size(), r.expected.at(0).size(), r.star_list->frame_number,
                  r.mismatches.size(), r.first_cycle, r.last_cycle));
  CHECK(r.overflow);
  const FoldedImage f{{Fold(1, 1)}, {m, m}, Statistics{3, 4, 5, 6, 7.}, 8};
  CHECK(counts_up(f.folds.size(), f.mismatches.size(), f.statistics.cycles, f.statistics.pixels,
                  f.statistics.input_waits, f.statistics.signature, f.statistics.seconds,
                  f.passes));
}

void instruments() {
  const Setup setup{{3, 5}};
  const std::vector<Fold> expected = fold(ramp(), setup.moduli).folds;
  const std::vector<model::Plane> planes{whole_plane(ramp().cast<std::uint32_t>(), 2)};
  {
    Instrument instrument(setup);
    CHECK(!instrument.ready());
    instrument.send(planes);
    CHECK(instrument.receive().buckets == expected);
    instrument.finish();
    CHECK(instrument.statistics().pixels == 120);
  }
  std::remove("released.vcd");
  Instrument traced(setup, {.mode = Mode::kPin, .trace = Trace{"released.vcd", 0, 20}});
  CHECK(traced.fold(planes).buckets == expected);
  traced.save_trace();
  CHECK(std::remove("released.vcd") == 0);
}

void images() {
  const Scaling given{1., 2., false};
  CHECK(counts_up(given.offset, given.step) && !given.exact);
  Image<double> image = ramp();
  image(0, 0) = -40;
  const Scaling scaling = Scaling::for_image(image);
  const FoldedImage folded = fold_image(scaling.counts(image), {{3, 5}});
  CHECK(scaling.exact && scaling.restore(folded.folds.at(1), 12, 10) == fold(image, 5, 5));
  const Options faulty{.mode = Mode::kDirect, .corruption = Corruption{}};
  CHECK(fold_image(scaling.counts(image), {{3, 5}}, faulty).mismatches.size() == 1);
}

void sketches() {
  const RtlSketch given{{1.}, 2};
  CHECK(counts_up(given.measurements.at(0), given.cycles));
  const SketchSpec spec = plan_sketch({Scheme::kCountSketch, {10, 12}, 2});
  const Image<double> image = ramp();
  CHECK(sketch_in_rtl(spec, image.pixels()).measurements ==
        encode_sketch(spec, image.pixels()).measurements);
}

}  // namespace

int main() {
  for (const auto part : {options, results, instruments, images, sketches}) part();
  return failures != 0;
}
