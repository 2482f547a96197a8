#include "cosim/source.hpp"

#include <fmt/core.h>

#include "camera_frame.hpp"
#include "cosim/scaling.hpp"
#include "starfold/core/error.hpp"
#include "starfold/cosim/fold_image.hpp"
#include "starfold/io/image_file.hpp"

namespace starfold::cli {
namespace {

model::Scene scene_of(const CosimOptions& options) {
  model::Scene scene = options.scene.scene();
  if (options.wrap_bits) scene.accumulator = {.bits = *options.wrap_bits, .wrap = true};
  if (const std::vector<double>& rate = options.slew_deg_s; !rate.empty()) {
    scene.slew.rate_deg_s = {rate[0], rate[1], rate[2]};
    scene.slew.sequence = true;
  }
  return scene;
}

class SkySource final : public FrameSource {
 public:
  SkySource(const model::Scene& scene, const Catalog& catalog) : simulator_(scene, catalog) {
    subject_.description = fmt::format("{} sky, architecture {}, seed {}",
                                       scene.sky.made_up ? "a made-up" : "the real",
                                       model::name_of(scene.architecture), scene.seed);
    subject_.camera = scene.camera();
    subject_.setup = cosim::Setup::of(scene);
    subject_.seed = scene.seed;
    if (scene.slew.sequence) subject_.turn_deg = norm(scene.slew.rate_deg_s) * scene.slew.period_s;
  }

  Stimulus frame(int index, bool with_picture) const override {
    model::Frame frame = simulator_.frame(index, {.image = with_picture, .planes = true});
    return {std::move(frame.planes), std::move(frame.reference), frame.attitude,
            std::move(frame.stars), std::move(frame.image)};
  }

  FoldSet deliver(std::vector<Fold> buckets) const override {
    return simulator_.deliver(std::move(buckets));
  }

 private:
  model::Simulator simulator_;
};

/// Prepares the image as `solve` does, so that both give the same attitude.
class ImageSource final : public FrameSource {
 public:
  explicit ImageSource(const CosimOptions& options) {
    read_scene_options(options.scene);
    io::ImageFile file = read_frame(*options.image, options.dark);
    const double fov_deg = field_of_view_deg(options.fov_deg, file.fov_deg);
    const Image<double>& image = stimulus_.picture = std::move(file.pixels);
    subject_.description =
        *options.image + (options.no_conditioning ? "" : ", conditioned in the core");
    subject_.camera = Camera::from_fov(image.width(), image.height(), fov_deg);
    subject_.calibrated = false;

    std::vector<int>& moduli = subject_.setup.moduli;
    if (moduli.empty()) moduli = choose_moduli(image.width(), image.height());
    check_moduli(moduli);
    if (!options.prior) check_decodable(moduli, image.width(), image.height());

    Image<std::uint32_t> counts;
    if (options.no_conditioning) {
      scaling_ = announced_scaling(image);
      counts = scaling_.counts(image);
      stimulus_.reference = fold(image, moduli);
    } else {
      ConditionedFrame frame = condition_frame(image, moduli);
      subject_.setup.conditioner = frame.settings;
      counts = frame.pixels.cast<std::uint32_t>();
      stimulus_.reference = std::move(frame.folds);
    }
    stimulus_.reference.fov_deg = fov_deg;
    stimulus_.planes.push_back(cosim::whole_plane(std::move(counts), moduli.size()));
  }

  Stimulus frame(int /*index*/, bool with_picture) const override {
    return {stimulus_.planes,
            stimulus_.reference,
            stimulus_.truth,
            {},
            with_picture ? stimulus_.picture : Image<double>()};
  }

  FoldSet deliver(std::vector<Fold> buckets) const override {
    FoldSet folds = stimulus_.reference;
    for (std::size_t i = 0; i < buckets.size(); ++i) {
      folds.folds[i] =
          scaling_.restore(std::move(buckets[i]), folds.image_width, folds.image_height);
    }
    return folds;
  }

 private:
  /// Three of the scene's options have a meaning for an image too.
  void read_scene_options(const SceneOptions& options) {
    const auto refuse = [](const std::string& option) {
      throw InputError(option, " is for the sky model; leave it out with --image");
    };
    if (options.config()) refuse("--config");
    model::Scene scene;
    scene.moduli.clear();
    for (const Setting& setting : options.flags()) {
      if (setting.key != "moduli" && setting.key != "seed" && setting.key != "pointing") {
        refuse(setting.origin);
      }
      model::apply(setting, scene);
    }
    subject_.setup.moduli = scene.moduli;
    subject_.seed = scene.seed;
    if (scene.pointing) stimulus_.truth = to_quaternion(*scene.pointing);
  }

  Stimulus stimulus_;
  cosim::Scaling scaling_;
};

}  // namespace

std::unique_ptr<FrameSource> make_source(const CosimOptions& options, const Catalog& catalog) {
  if (options.image) return std::make_unique<ImageSource>(options);
  return std::make_unique<SkySource>(scene_of(options), catalog);
}

}  // namespace starfold::cli
