#include "frame/motion.hpp"

#include "starfold/core/error.hpp"
#include "starfold/io/date.hpp"

namespace starfold::pipeline {
namespace {

constexpr std::string_view kOwnDate = "header";
// Five times the fastest spacecraft's: anything more was given in m/s.
constexpr double kMostKmS = 1000;

}  // namespace

void check_motion(const Motion& motion) {
  if (motion.velocity_km_s && motion.date) {
    throw InputError("--velocity includes the Earth's part; give it or --date, not both");
  }
  if (const double speed = norm(motion.velocity_km_s.value_or(Vec3())); speed > kMostKmS) {
    throw InputError("--velocity is ", speed, " km/s; is it in m/s?");
  }
  if (motion.date && *motion.date != kOwnDate) io::earth_velocity_km_s(*motion.date);
  if (motion.rate_deg_s.has_value() != motion.exposure_s.has_value() ||
      motion.exposure_s.value_or(0) < 0) {
    throw InputError("--rate and --exposure go together; give deg/s, and seconds from 0 up");
  }
}

void add_motion(const Motion& motion, FoldSet& folds, const std::optional<std::string>& file_date) {
  if (motion.rate_deg_s && motion.exposure_s)
    folds.turn_deg = *motion.exposure_s * *motion.rate_deg_s;
  if (motion.velocity_km_s) folds.velocity_km_s = motion.velocity_km_s;
  if (!motion.date) return;
  if (const auto& date = *motion.date == kOwnDate ? file_date : motion.date) {
    folds.velocity_km_s = io::earth_velocity_km_s(*date);
  } else if (!folds.velocity_km_s) {
    throw InputError("it has no DATE-OBS; give the date itself, as --date 2031-03-09");
  }
}

}  // namespace starfold::pipeline
