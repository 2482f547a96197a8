// Section 2.4 of Gupta, Indyk, Price and Rachlin, "Compressive Sensing with Local Geometric
// Features": find what is heavy in the buckets, cluster it by feature, read each cluster's buckets
// as a codeword, and estimate the cell that it names by a median.
//
// Two things go beyond the paper. Features are taken over an object's box within a bucket, not the
// whole bucket, which gathers far less noise and lets objects share a bucket. And what is found is
// subtracted and the steps repeated, which frees the objects that collisions had hidden.

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <set>
#include <utility>

#include "sparse/decoders.hpp"
#include "sparse/k_center.hpp"
#include "sparse/spikes.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/median.hpp"
#include "starfold/core/sketch_layouts.hpp"

namespace starfold::recovery {
namespace {

// In units of the threshold T, as in the paper.
constexpr double kHeavyMass = 1.0 / 2;
constexpr double kClusterRadius = 1.0 / 12;
// What a pixel's shift of the centroid counts for in T: the reach of one cluster.
constexpr double kCentroidWeight = 3 * kClusterRadius;

constexpr int kMaxPasses = 16;
constexpr int kMaxBoxesPerBucket = 8;
constexpr int kPiecesPerObject = 4;  // if the grid cuts it both ways
// A pixel outside every object's box is kept if its median is this many times the buckets' median
// absolute residual: six standard errors, for normal noise and seven layers.
constexpr double kClearOfNoise = 4.2;
// A threshold below this share of the largest measurement would count rounding as objects.
constexpr double kLeastThreshold = 1e-9;

// A heavy box in one bucket.
struct Sighting {
  int layer = 0;
  int bucket = 0;
  int corner = 0;  // the box's first pixel, within the cell
  Feature feature{};
};

double median_of(std::vector<double> values) { return starfold::median_of(values); }

class CellDecoder {
 public:
  explicit CellDecoder(const SparseProblem& problem)
      : spec_(problem.spec),
        layout_(spec_),
        hash_(layout_.hash()),
        threshold_(std::max(problem.threshold, kLeastThreshold)),
        box_width_(std::min(spec_.object_size, hash_.cell_width)),
        box_height_(std::min(spec_.object_size, hash_.cell_height)),
        residual_(problem.measurements.begin(), problem.measurements.end()) {
    for (int i = 0; i < box_width_ * box_height_; ++i) {
      box_.push_back(i / box_width_ * hash_.cell_width + i % box_width_);
    }
  }

  // A flat background adds to each measurement in proportion to the pixels that it sums. Where
  // objects fill little of a bucket, its median then takes out much of an uneven one too.
  void remove_background() {
    if (median_of(residual_) == 0) return;
    const std::vector<double> pixels = pixels_summed();
    std::vector<double> levels;
    for (std::size_t row = 0; row < pixels.size(); ++row) {
      if (pixels[row] > 0) levels.push_back(residual_[row] / pixels[row]);
    }
    const double level = median_of(std::move(levels));
    for (std::size_t row = 0; row < pixels.size(); ++row) residual_[row] -= level * pixels[row];

    if (layout_.area() < 2 * kMaxBoxesPerBucket * std::ssize(box_)) return;
    for (auto first = residual_.begin(); first != residual_.end(); first += layout_.area()) {
      const double background = median_of({first, first + layout_.area()});
      for (int i = 0; i < layout_.area(); ++i) first[i] -= background;
    }
  }

  // Step 1.
  std::vector<Sighting> sightings() const {
    std::vector<Sighting> found;
    for (int layer = 0; layer < layout_.layers(); ++layer) {
      for (int bucket = 0; bucket < hash_.alphabets[layer]; ++bucket) look(layer, bucket, found);
    }
    return found;
  }

  // Steps 2 to 4. Returns whether any cell was decoded.
  bool peel(const std::vector<Sighting>& sightings, double radius) {
    std::vector<Feature> features(sightings.size());
    std::ranges::transform(sightings, features.begin(), &Sighting::feature);
    bool any = false;
    const std::size_t count = static_cast<std::size_t>(spec_.sparsity) * kPiecesPerObject;
    for (const Cluster& cluster : k_center(features, count, radius)) {
      // Where a layer has several members, try the nearest, and then an erasure.
      std::vector<int> nearest(layout_.layers(), Code::kErased);
      std::vector<int> unrivalled = nearest;
      for (const std::size_t member : cluster.members) {
        const Sighting& sighting = sightings[member];
        const bool first = nearest[sighting.layer] == Code::kErased;
        if (first) nearest[sighting.layer] = sighting.bucket;
        unrivalled[sighting.layer] = first ? sighting.bucket : Code::kErased;
      }
      const int corner = sightings[cluster.center].corner;
      any |= take_object(nearest, corner) || take_object(unrivalled, corner);
    }
    return any;
  }

  // Estimates every pixel of the decoded cells by its median over all layers, and of their
  // neighbours too, where the lighter pieces of a cut object are.
  void estimate_cells() {
    std::set<std::int64_t> cells;
    for (const auto& [cell, pixels] : contents_) {
      for (int i = 0; i < 9; ++i) {
        const std::int64_t x = cell % hash_.cells_across + i % 3 - 1;
        const std::int64_t y = cell / hash_.cells_across + i / 3 - 1;
        if (x >= 0 && x < hash_.cells_across && y >= 0 && y < hash_.cells_down) {
          cells.insert(y * hash_.cells_across + x);
        }
      }
    }
    std::vector<double> sizes = residual_;
    for (double& size : sizes) size = std::abs(size);
    const double floor = std::max(kRounding, kClearOfNoise * median_of(std::move(sizes)));
    for (const std::int64_t cell : cells) {
      const std::vector<std::size_t> rows = first_rows(cell);
      const auto decoded = contents_.find(cell);
      for (int pixel = 0; pixel < layout_.area(); ++pixel) {
        const bool in_box = decoded != contents_.end() && decoded->second.contains(pixel);
        const double change = median_at(rows, pixel, in_box ? 0 : floor);
        if (change != 0) move_to_cell(cell, rows, pixel, change);
      }
    }
  }

  std::vector<Spike> spikes() const {
    std::vector<Spike> spikes;
    for (const auto& [cell, pixels] : contents_) {
      for (const auto& [pixel, value] : pixels) {
        if (const auto index = index_of(cell, pixel)) spikes.push_back({*index, value});
      }
    }
    return spikes;
  }

 private:
  // For each measurement: the sketch of an image of ones.
  std::vector<double> pixels_summed() const {
    std::vector<double> pixels(residual_.size());
    std::vector<int> whole_cells(residual_.size() / layout_.area());  // in each bucket
    for (int cell = 0; cell < hash_.cells_across * hash_.cells_down; ++cell) {
      const bool whole = index_of(cell, 0) && index_of(cell, layout_.area() - 1);
      for (const std::size_t row : first_rows(cell)) {
        if (whole) ++whole_cells[row / layout_.area()];
        for (int i = 0; !whole && i < layout_.area(); ++i)
          pixels[row + i] += index_of(cell, i) ? 1 : 0;
      }
    }
    for (std::size_t row = 0; row < pixels.size(); ++row)
      pixels[row] += whole_cells[row / layout_.area()];
    return pixels;
  }

  // Takes the boxes of one bucket, the one with most in it first.
  void look(int layer, int bucket, std::vector<Sighting>& found) const {
    const double* first = &residual_[layout_.first_row(layer, bucket)];
    std::vector<double> pixels(first, first + layout_.area());
    for (int box = 0; box < kMaxBoxesPerBucket; ++box) {
      if (l1_norm(pixels) < kHeavyMass * threshold_) return;
      const int corner = fullest_box(pixels);
      double mass = 0;
      double size = 0;
      double x = 0;
      double y = 0;
      for (const int offset : box_) {
        const std::div_t place = std::div(corner + offset, hash_.cell_width);
        const double value = std::exchange(pixels[corner + offset], 0);
        mass += value;
        size += std::abs(value);
        x += std::abs(value) * place.rem;
        y += std::abs(value) * place.quot;
      }
      if (std::abs(mass) < kHeavyMass * threshold_) return;
      const double weight = kCentroidWeight / size;
      found.push_back({layer, bucket, corner, {mass / threshold_, x * weight, y * weight}});
    }
  }

  // By summed magnitude, so that the box holds all of an object whose pixels differ in sign.
  int fullest_box(std::span<const double> pixels) const {
    const int width = hash_.cell_width;
    std::vector<double> columns(width);
    int best = 0;
    double best_sum = -1;
    for (int y = 0; y < hash_.cell_height; ++y) {
      const int top = y + 1 - box_height_;
      for (int x = 0; x < width; ++x) columns[x] += std::abs(pixels[y * width + x]);
      if (top < 0) continue;
      double sum = 0;
      for (int x = 0; x < width; ++x) {
        const int left = x + 1 - box_width_;
        sum += columns[x];
        if (left < 0) continue;
        if (sum > best_sum) {
          best_sum = sum;
          best = top * width + left;
        }
        sum -= columns[left];
      }
      for (int x = 0; x < width; ++x) columns[x] -= std::abs(pixels[top * width + x]);
    }
    return best;
  }

  bool take_object(std::span<const int> word, int corner) {
    const std::optional<std::int64_t> cell = layout_.cell_of(word);
    if (!cell) return false;
    const std::vector<std::size_t> rows = first_rows(*cell);
    std::vector<std::size_t> agreeing;
    for (int layer = 0; layer < layout_.layers(); ++layer) {
      if (word[layer] == layout_.bucket(*cell, layer)) agreeing.push_back(rows[layer]);
    }
    // Any `digits` buckets name some cell; it takes one more to confirm it.
    if (std::ssize(agreeing) < std::min(hash_.digits + 1, layout_.layers())) return false;
    for (const int offset : box_) {
      move_to_cell(*cell, rows, corner + offset, median_at(agreeing, corner + offset, 0));
    }
    return true;
  }

  std::vector<std::size_t> first_rows(std::int64_t cell) const {
    std::vector<std::size_t> rows(layout_.layers());
    for (int layer = 0; layer < layout_.layers(); ++layer) {
      rows[layer] = layout_.first_row(layer, layout_.bucket(cell, layer));
    }
    return rows;
  }

  // Zero if it is no larger than `floor`.
  double median_at(std::span<const std::size_t> rows, int pixel, double floor) {
    const auto clear = [&](std::size_t row) { return std::abs(residual_[row + pixel]) > floor; };
    if (2 * std::ranges::count_if(rows, clear) <= std::ssize(rows)) return 0;
    votes_.clear();
    for (const std::size_t row : rows) votes_.push_back(residual_[row + pixel]);
    const double median = cautious_median(votes_);
    return std::abs(median) > floor ? median : 0;
  }

  void move_to_cell(std::int64_t cell, std::span<const std::size_t> rows, int pixel, double value) {
    if (!index_of(cell, pixel)) return;
    contents_[cell][pixel] += value;
    for (const std::size_t row : rows) residual_[row + pixel] -= value;
  }

  // Nothing for the part of an outer cell that overhangs the image.
  std::optional<std::size_t> index_of(std::int64_t cell, int pixel) const {
    const std::size_t x =
        cell % hash_.cells_across * hash_.cell_width + pixel % hash_.cell_width - hash_.shift_x;
    const std::size_t y =
        cell / hash_.cells_across * hash_.cell_height + pixel / hash_.cell_width - hash_.shift_y;
    if (x >= spec_.width() || y >= spec_.height()) return std::nullopt;
    return y * spec_.width() + x;
  }

  const SketchSpec& spec_;
  CellLayout layout_;
  const CellHash& hash_;
  double threshold_;
  int box_width_;
  int box_height_;
  std::vector<int> box_;  // the pixels of a box, from its corner
  std::vector<double> residual_;
  std::map<std::int64_t, std::map<int, double>> contents_;  // by cell and pixel
  std::vector<double> votes_;
};

}  // namespace

Proposal decode_cells(const SparseProblem& problem) {
  CellDecoder decoder(problem);
  decoder.remove_background();
  std::vector<Sighting> sightings = decoder.sightings();
  const std::size_t at_first = sightings.size();
  if (at_first == 0) {
    return {{},
            concat("no bucket holds an object of even half the threshold, ", problem.spec.threshold,
                   "; encode with a lower --threshold")};
  }
  for (int pass = 0; pass < kMaxPasses && !sightings.empty(); ++pass) {
    // More noise than the paper allows can still give clusters, of twice the radius.
    if (!decoder.peel(sightings, kClusterRadius) && !decoder.peel(sightings, 2 * kClusterRadius)) {
      break;
    }
    sightings = decoder.sightings();
  }
  decoder.estimate_cells();

  // The theorem promises half of the objects; fewer is a failure.
  const std::size_t left = decoder.sightings().size();
  if (2 * left <= at_first) return {decoder.spikes()};
  return {{},
          concat("of ", at_first, " heavy spots in the buckets, ", left, " are left unexplained: ",
                 "the objects are too many or too alike, or the noise too near the threshold; ",
                 "encode with a larger --sparsity or --threshold, or more --rows")};
}

}  // namespace starfold::recovery
