#include <starfold/model/conditioner.hpp>
#include <starfold/model/core_reference.hpp>
#include <starfold/model/design.hpp>
#include <starfold/model/onchip_aduaf.hpp>
#include <starfold/model/random.hpp>
#include <starfold/model/scene.hpp>
#include <starfold/model/simulator.hpp>
#include <starfold/model/sparse_signal.hpp>

#include "check.hpp"

using namespace starfold;
using namespace starfold::model;

namespace {

void conditioner() {
  const ConditionerSettings given{1, 2, false, true};
  CHECK(counts_up(given.threshold, given.cut) && !given.reject_lone && given.reject_flat);
  CHECK_REFUSED(check(ConditionerSettings{.threshold = 16}));
  Image<std::uint16_t> frame(64, 64, 100);
  frame(30, 30) = frame(31, 30) = frame(30, 31) = frame(31, 31) = 900;
  const Image<std::uint16_t> lit = condition(frame);
  CHECK(lit(30, 30) > 0 && lit(50, 50) == 0 && condition(frame, {.cut = 65535})(30, 30) == 0);
}

void packets() {
  const CoreSettings given{1, 2, {CoreSettings::Channel{3, 4, 5}}, 6, false, true, 7};
  const CoreSettings::Channel& channel = given.channels.at(0);
  CHECK(counts_up(given.width, given.height, channel.fold, channel.modulus_x, channel.modulus_y,
                  given.bits, given.coadd));
  CHECK(!given.saturate && given.condition && given != CoreSettings{});
  CHECK(channel == CoreSettings::Channel{3, 4, 5});
  const PacketWord word{"name", 1, 2, 3};
  CHECK(word.name == "name" && counts_up(word.channel, word.x, word.y));
  const StarList list{1, {OnChipStar{2, 3, 4, 5}}, 6, true};
  const OnChipStar& star = list.stars.at(0);
  CHECK(counts_up(list.frame_number, star.x_steps, star.y_steps, star.mass, star.mismatch,
                  list.packet_status));
  CHECK(list.searched && list != StarList{} && star != OnChipStar{});
  static_assert(OnChipStar::kStepsPerPixel == 256);

  const CoreSettings settings{100, 100, {{0, 11, 11}, {1, 13, 13}}};
  Image<std::uint32_t> frame(100, 100);
  frame(40, 70) = 1000;
  CoreReference reference(settings);
  reference.add(frame);
  const std::vector<std::uint32_t> packet = reference.packet(9);
  CHECK(packet.size() == 3 + 122 + 170 + 1 && packet[1] == 9);
  CHECK(packet_word(settings, 5).name == "bucket" && packet_word(settings, 5).x == 1);
  const std::vector<Image<std::uint32_t>> buckets = packet_buckets(settings, packet);
  CHECK(buckets.at(1)(40 % 13, 70 % 13) == 1000);
  const std::vector<OnChipStar> stars = onchip_aduaf(buckets[0], buckets[1], 100, 100);
  CHECK(stars.at(0).x_px() == 40 && stars[0].y_px() == 70);
  CHECK(stars == onchip_aduaf(buckets[0], buckets[1], 100, 100, 32));
  CHECK(stars == parse_star_list(onchip_star_list(packet)).stars);
}

void designs() {
  const DesignRequest r{1, 2, 3, 4, 5, 6, 7};
  CHECK(counts_up(r.width, r.height, r.folds, r.count, r.pixel_bits, r.min_modulus, *r.max_pieces));
  const Design d{{1}, {2}, 3, 4., 5., 6, 7};
  CHECK(counts_up(d.moduli.at(0), d.pieces.at(0), d.buckets, d.compression, d.redundancy,
                  d.bucket_bits, d.memory_bits));
  CHECK(rank_designs({800, 800}).at(0).moduli == std::vector{28, 29});
}

void random_numbers() {
  using enum Purpose;
  CHECK(are_numbered(kAttitude, kMagnitudes, kFaintStars, kFalseStars, kMadeUpSky, kShotNoise,
                     kReadNoise, kCosmicRays, kUnfoldedShotNoise, kUnfoldedReadNoise, kPieces,
                     kPixelGains, kPixelOffsets, kHotPixels, kIntegrators, kPrior));
  static_assert(static_cast<std::uint64_t>(kSignal) == 17);
  Random random(1, 2, kPrior);
  const std::uint64_t first = random.bits();
  CHECK(first == 14714931890932050362U && first != Random(1, 2, kPrior, 1).bits());
  CHECK(near(random.uniform(), 0.5, 0.5) && near(random.uniform(4, 6), 5, 1));
  CHECK(near(random.normal(), 0, 6) && near(random.poisson(1e4), 1e4, 600));
  std::vector<double> values{1e4, 0};
  random.draw_poisson(values, 0);
  CHECK(values[0] == std::round(values[0]) && near(values[0], 1e4, 600) && values[1] == 0);
  random.add_normal(values, 1);
  CHECK(values[1] != 0 && near(values[1], 0, 6));
}

void scene_members() {
  const Scene s{Architecture::kCcd,
                {1},
                2.,
                3,
                4,
                5,
                true,
                false,
                Pointing{6, 0, 0},
                Scene::Sensor{1, 2, 3., 4.},
                Scene::Sky{1., 2., 3., 4., 5., 6, 7., 8., true, 9., true},
                Scene::Slew{{1, 0, 0}, 2., 3., true},
                Scene::Optics{Blur::kAiry, 2., 3, 4},
                Scene::Splitter{{1.}, 2., true},
                ElementArray{1., 2., 3., 4., 5., 6.},
                Scene::Lenses{{7.}, true},
                Scene::Combiners{1., 2., 3.},
                Scene::Combiners{4.},
                Scene::Ccd{1., 2.},
                Scene::Cmos{1., 2., 3., 4., 5., 6.},
                Scene::Detector{1., 2., 3., 4., 5., 6., 7., 8.},
                Scene::Adc{1, 2., 3},
                Scene::Accumulator{4, true}};
  CHECK(s.architecture == Architecture::kCcd && s.noiseless && !s.hints);
  CHECK(counts_up(s.moduli.at(0), *s.noise_e, s.exposures, s.seed, s.instrument_seed,
                  s.pointing->ra_deg));
  CHECK(counts_up(s.sensor.width, s.sensor.height, s.sensor.fov_deg, s.sensor.unfolded_noise_e));
  CHECK(counts_up(s.sky.zero_point_e, s.sky.background_e, s.sky.magnitude_error,
                  s.sky.faint_from_mag, s.sky.faint_to_mag, s.sky.false_stars, s.sky.false_from_mag,
                  s.sky.false_to_mag, s.sky.max_dec_deg));
  CHECK(s.sky.made_up && s.sky.north_up);
  CHECK(counts_up(s.slew.rate_deg_s.x, s.slew.exposure_s, s.slew.period_s) && s.slew.sequence);
  CHECK(counts_up(s.optics.blur, s.optics.blur_px, s.optics.plane_multiple_x,
                  s.optics.plane_multiple_y));
  CHECK(counts_up(s.splitter.shares.at(0), s.splitter.excess_loss) && s.splitter.shared_shot_noise);
  CHECK(counts_up(s.mirrors.efficiency, s.mirrors.pointing_error_px, s.mirrors.gain_error,
                  s.mirrors.focus_error_px, s.mirrors.seam_px, s.mirrors.vignetting,
                  s.lenses.efficiency));
  CHECK(s.lenses.share_aperture);
  CHECK(counts_up(s.combiner_tree.split_ratio, s.combiner_tree.ratio_error,
                  s.combiner_tree.excess_loss, s.splitter_stack.split_ratio));
  CHECK(counts_up(s.ccd.transfer_inefficiency, s.ccd.full_well_e));
  CHECK(counts_up(s.cmos.capacitance_ff, s.cmos.temperature_k, s.cmos.swing_v, s.cmos.mismatch,
                  s.cmos.leakage, s.cmos.pixel_noise_e));
  CHECK(counts_up(s.detector.dark_e, s.detector.gain_error, s.detector.offset_error_e,
                  s.detector.hot_pixel_share, s.detector.hot_pixel_e,
                  s.detector.cosmic_rays_per_mpx, s.detector.cosmic_ray_e,
                  *s.detector.full_well_e));
  CHECK(counts_up(*s.adc.bits, s.adc.e_per_count, *s.adc.bias_counts, s.accumulator.bits));
  CHECK(s.accumulator.wrap);
}

void scene_settings() {
  using enum Architecture;
  CHECK(are_numbered(kIdeal, kDigital, kMirrors, kLenses, kCombinerTree, kSplitterStack, kCcd,
                     kCmos));
  CHECK(are_numbered(Blur::kGaussian, Blur::kAiry) && name_of(kCombinerTree) == "combiner-tree");
  static_assert(kSettingsVersion >= 1);
  const SettingHelp help{"k", "de", "ran", "mean"};
  CHECK(counts_up(help.key.size(), help.default_value.size(), help.range.size(),
                  help.meaning.size()));
  CHECK(setting_help().size() > 50);

  Scene scene;
  CHECK(scene.moduli == std::vector{26, 31} && near(scene.camera().fov_deg(), 4.5837, 1e-4));
  CHECK(scene.read_noise_e() == 50 && scene.adc_bits() == 32);
  model::apply({"architecture", "digital"}, scene);
  Scene copy;
  for (const Setting& setting : to_settings(scene)) model::apply(setting, copy);
  CHECK(copy.read_noise_e() == 2 && copy.adc_bits() == 16);
  CHECK_REFUSED(check(Scene{.moduli = {26, 28}}));
}

void simulator_values() {
  const FoldSet five{5};
  const FoldSet six{6};
  const Frame f{{1, 0, 0, 0},
                {TrueStar{2., 3., 4., 9U}},
                five,
                six,
                {Plane{{7}, {Image<std::uint32_t>(8, 1)}}},
                Image<double>(10, 1)};
  const TrueStar& star = f.stars.at(0);
  CHECK(counts_up(f.attitude.w, star.x, star.y, star.flux_e, f.folds.image_width,
                  f.reference.image_width, f.planes.at(0).folds.at(0),
                  f.planes[0].exposures.at(0).width(), *star.catalog_id, f.image.width()));
  const FrameRequest request{true, false, Quaternion{}};
  CHECK(request.image && !request.planes && request.attitude);
  const Budget budget{{FoldBudget{1, 2., 3., 4., 5.}}, 6, 7};
  const FoldBudget& fold = budget.folds.at(0);
  CHECK(counts_up(fold.pieces, fold.splitter, fold.elements, fold.edges, fold.readout,
                  budget.pixels, budget.adc_conversions));
  CHECK(fold.throughput() == 120);
}

void simulator() {
  Scene scene{.moduli = {11, 13}, .noiseless = true, .pointing = Pointing{10, 20, 0}};
  scene.sensor.width = scene.sensor.height = 101;
  const Catalog sky{{10, 20, 5}};
  const Simulator own(scene, sky);
  const Simulator shared(scene, std::make_shared<const StarIndex>(sky));
  CHECK(own.scene().sensor.width == 101 && near(own.budget().folds.at(1).throughput(), 0.5));
  const Frame frame = own.frame(0);
  CHECK(near(frame.stars.at(0).x, 50, 0.01) && near(frame.stars[0].flux_e, 3e4, 0.01));
  const Frame whole = shared.frame(0, {.image = true});
  CHECK(whole.folds.folds == frame.folds.folds && whole.image(50, 50) > 1e4);
  CHECK(own.deliver(frame.folds.folds).image_width == 101);
}

void signals() {
  using Values = model::SignalFamily::Values;
  CHECK(are_numbered(Values::kSigns, Values::kNormal, Values::kRamp, Values::kPowerLaw));
  const SignalFamily f{1, 2, 3, Values::kRamp, 4, 5, 6.};
  CHECK(counts_up(f.width, f.height, f.count, f.object_size, f.stride, f.noise));
  CHECK(f.values == Values::kRamp);
  CHECK_REFUSED(f.check());
  const model::SparseSignal given{{1.}, {{2}}};
  CHECK(counts_up(given.values.at(0), given.objects.at(0).at(0)));
  const model::ErrorNorms norms{1., 2.};
  CHECK(counts_up(norms.l1, norms.l2));

  const SparseSignal signal = model::draw_signal({100, 1, 3, Values::kRamp}, 1, 2);
  CHECK(signal.objects.at(2).at(0) == 23 && signal.values[23] == 3);
  CHECK(
      near(draw_signal({100, 1, 3, Values::kNormal, 2, 0, 0.1}, 1, 2).values[99], 0.076986592908));
  CHECK(model::objects_recovered(signal, signal.values, 0.1) == 3);
  CHECK(model::error_between(signal.values, std::vector<double>(100)).l1 == 6);
  CHECK(near(model::best_error(signal.values, 1).l2, std::sqrt(5)));
}

}  // namespace

int main() {
  for (const auto part : {conditioner, packets, designs, random_numbers, scene_members,
                          scene_settings, simulator_values, simulator, signals}) {
    part();
  }
  return failures != 0;
}
