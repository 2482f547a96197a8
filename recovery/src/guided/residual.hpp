#pragma once

#include <optional>
#include <vector>

#include "background.hpp"
#include "torus.hpp"

namespace starfold::recovery::guided {

/// One fold less a model of its stars, and how much each bucket of that is to be trusted.
class Residual {
 public:
  /// `noise` is a first guess at the scatter of what the model will leave.
  Residual(const Torus& fold, float noise)
      : fold_(fold), left_(fold), weights_(fold), background_{0, noise} {}

  /// Takes a star out for good.
  void remove(const Stamp& stamp, float flux) { fold_.add(stamp, -flux); }
  /// Empties the model, which then grows by `subtract`.
  void restart() { left_ = fold_; }
  void subtract(const Stamp& stamp, float flux) { left_.add(stamp, -flux); }

  /// Levels the residual and sets the weights from its scatter, the model's shot noise and the
  /// share of the model that may be wrong. `blur` is the shape of the stars that are left in it.
  void weigh(const Blur& blur, float counts_per_electron, float model_error);

  Pulls pulls(const Stamp& stamp) const { return left_.pulls(stamp, weights_); }

  /// Sums of squares over the buckets that a stamp reaches.
  struct Energies {
    float left = 0;
    float noise = 0;  ///< What `left` would be if the model were right.
  };
  /// Adds to `sums`. It is for after `weigh`.
  void add_energies(const Stamp& stamp, Energies& sums) const;

 private:
  float noise_inflation(const Blur& blur) const;

  Torus fold_;
  Torus left_;
  Torus weights_;
  Background background_;
  std::optional<float> inflation_;
  float shot_ = 0;  // the variance that a count of the model adds
  std::vector<float> buckets_;
};

/// A value that is off by more sigmas than this counts less and less. It is a false or variable
/// star, a hot pixel or a cosmic ray.
inline constexpr float kOutlierSigmas = 3.5F;

}  // namespace starfold::recovery::guided
