#include "starfold/core/internal/ssmp.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <unordered_map>

namespace starfold {
namespace {

// A step that gains less than this share of the measurements' l1 norm only chases rounding.
constexpr double kLeastGain = 1e-15;

struct Step {
  double gain = 0;      // how much the residual's l1 norm falls
  double leftover = 0;  // the l1 norm left in the column's rows; the smaller wins a tie
  double change = 0;
  std::uint32_t column = 0;

  bool beats(const Step& other) const {
    return gain > other.gain || (gain == other.gain && leftover < other.leftover);
  }
};

// The paper keeps every column in a heap. Keeping each row's best column instead needs no state
// for a column, and a few heap updates a step rather than thousands. A row is searched again
// whenever its residual changes, so every column's gain is at most the key of one of its rows;
// a key that has since become too high is found out when it comes to the top.
class Pursuit {
 public:
  Pursuit(const BinaryMatrix& matrix, std::span<const double> measurements, bool non_negative)
      : matrix_(matrix),
        measurements_(measurements),
        non_negative_(non_negative),
        least_gain_(kLeastGain * l1_norm(measurements)),
        rows_(matrix.column_weight()),
        seen_(matrix.column_weight()) {}

  // Starts from `spikes`, and returns the l1 norm of their residual.
  double restart(const std::vector<Spike>& spikes) {
    residual_.assign(measurements_.begin(), measurements_.end());
    values_.clear();
    in_use_.assign(matrix_.columns(), false);
    for (const Spike& spike : spikes) apply(spike.index, spike.value);

    // No column gains more than its weight times its largest residual, so with that as their
    // key most rows are never searched at all.
    versions_.assign(residual_.size(), 0);
    heap_ = {};
    for (std::uint32_t row = 0; row < residual_.size(); ++row) {
      const double bound = rows_.size() * std::abs(residual_[row]);
      if (bound > least_gain_) heap_.push({.step = {.gain = bound}, .row = row});
    }
    return l1_norm(residual_);
  }

  // False if no step lowers the residual.
  bool take_best_step() {
    while (!heap_.empty()) {
      const Entry top = heap_.top();
      heap_.pop();
      if (top.version != versions_[top.row]) continue;
      matrix_.rows_of(top.step.column, rows_);
      const Step now = best_step(top.step.column, rows_.data());
      if (top.version == 0 || top.step.beats(now)) {
        search(top.row);
        continue;
      }
      apply(now.column, now.change);
      for (const std::uint32_t row : rows_) search(row);
      return true;
    }
    return false;
  }

  std::vector<Spike> spikes() const {
    std::vector<Spike> result;
    result.reserve(values_.size());
    for (const auto& [column, value] : values_) result.push_back({column, value});
    return result;
  }

 private:
  struct Entry {
    Step step;
    std::uint32_t row = 0;
    std::uint32_t version = 0;  // 0 for a bound that no search has confirmed

    bool operator<(const Entry& other) const { return other.step.beats(step); }
  };

  void apply(std::size_t column, double change) {
    values_[column] += change;
    in_use_[column] = true;
    matrix_.rows_of(column, rows_);
    for (const std::uint32_t row : rows_) residual_[row] -= change;
  }

  Step best_step(std::uint32_t column, const std::uint32_t* rows) {
    for (std::size_t i = 0; i < seen_.size(); ++i) seen_[i] = residual_[rows[i]];
    Step step{.change = cautious_median(seen_), .column = column};
    if (non_negative_ && step.change < 0) {
      step.change = in_use_[column] ? std::max(step.change, -values_.at(column)) : 0;
    }
    // This is |value| - |value - change|, in a form that keeps equal gains exactly equal.
    const double size = std::abs(step.change);
    for (const double value : seen_) {
      step.gain += std::clamp(2 * (step.change < 0 ? -value : value) - size, -size, size);
      step.leftover += std::abs(value - step.change);
    }
    return step;
  }

  // Bounds a column's gain without the sort that its median needs.
  double gain_bound(const std::uint32_t* rows) const {
    if (rows_.size() == 2) {
      return 2 * std::min(std::abs(residual_[rows[0]]), std::abs(residual_[rows[1]]));
    }
    double sum = 0;
    std::size_t nonzero = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const double size = std::abs(residual_[rows[i]]);
      sum += size;
      nonzero += size > 0 ? 1 : 0;
    }
    return 2 * nonzero > rows_.size() ? sum : 0;
  }

  void search(std::uint32_t row) {
    matrix_.neighbours_of(row, neighbours_);
    Step best{.gain = least_gain_};
    const std::uint32_t* rows = neighbours_.rows.data();
    for (const std::uint32_t column : neighbours_.columns) {
      if (gain_bound(rows) >= best.gain) {
        const Step step = best_step(column, rows);
        if (step.beats(best)) best = step;
      }
      rows += rows_.size();
    }
    ++versions_[row];
    if (best.change != 0) heap_.push({best, row, versions_[row]});
  }

  const BinaryMatrix& matrix_;
  std::span<const double> measurements_;
  bool non_negative_;
  double least_gain_;

  std::vector<double> residual_;
  std::unordered_map<std::size_t, double> values_;
  std::vector<bool> in_use_;  // spares a look-up in values_ for nearly every column
  std::priority_queue<Entry> heap_;
  std::vector<std::uint32_t> versions_;  // of each row's entry; older ones are skipped

  // Scratch space.
  std::vector<std::uint32_t> rows_;
  std::vector<double> seen_;
  BinaryMatrix::Neighbours neighbours_;
};

}  // namespace

void keep_largest(std::vector<Spike>& spikes, std::size_t count) {
  std::erase_if(spikes, [](const Spike& spike) { return spike.value == 0; });
  if (spikes.size() > count) {
    const auto larger = [](const Spike& a, const Spike& b) {
      return std::abs(a.value) != std::abs(b.value) ? std::abs(a.value) > std::abs(b.value)
                                                    : a.index < b.index;
    };
    std::nth_element(spikes.begin(), spikes.begin() + count, spikes.end(), larger);
    spikes.resize(count);
  }
  std::sort(spikes.begin(), spikes.end(),
            [](const Spike& a, const Spike& b) { return a.index < b.index; });
}

double l1_norm(std::span<const double> values) {
  double sum = 0;
  for (const double value : values) sum += std::abs(value);
  return sum;
}

std::vector<Spike> ssmp(const BinaryMatrix& matrix, std::span<const double> measurements,
                        const SsmpSettings& settings) {
  const int steps = settings.steps_per_round > 0 ? settings.steps_per_round : 2 * settings.sparsity;
  Pursuit pursuit(matrix, measurements, settings.non_negative);
  std::vector<Spike> best;
  double best_norm = pursuit.restart(best);
  for (int round = 0; round < settings.rounds; ++round) {
    for (int step = 0; step < steps && pursuit.take_best_step();) ++step;
    std::vector<Spike> spikes = pursuit.spikes();
    keep_largest(spikes, settings.sparsity);
    const double norm = pursuit.restart(spikes);
    if (norm >= best_norm) break;
    best_norm = norm;
    best = std::move(spikes);
  }
  return best;
}

}  // namespace starfold
