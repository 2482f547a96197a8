// Runs a decoder, and draws the line between an exact answer, an approximation and a failure.

#include <algorithm>
#include <array>
#include <cmath>

#include "sparse/decoders.hpp"
#include "sparse/least_squares.hpp"
#include "sparse/spikes.hpp"
#include "starfold/core/error.hpp"
#include "starfold/recovery/sketch_decoder.hpp"

namespace starfold::recovery {
namespace {

// A value below this share of the largest is the rounding of a zero.
constexpr double kNegligible = 1e-11;
// A residual below this counts as none: well above rounding, and far below any real noise.
constexpr double kExactResidual = 1e-9;
// A sketch smaller than its sparsity needs is believed only if it leaves as little as this.
constexpr double kSmallResidual = 0.01;
// The chance of being fooled that each of the tests below accepts.
constexpr double kRisk = 0.01;

struct Method {
  Scheme scheme;
  std::string_view name;
  SparseDecoder* decode;
  bool refits;  // by least squares, after its answer is cut to the sparsity
};

constexpr std::array kMethods{
    Method{Scheme::kCellsCrt, "cluster", decode_cells, false},
    Method{Scheme::kCellsRs, "cluster", decode_cells, false},
    Method{Scheme::kCountSketch, "median", decode_count_sketch, false},
    Method{Scheme::kChaining, "chaining", decode_chaining, false},
    Method{Scheme::kK2, "k2", decode_k2, true},
    Method{Scheme::kHybrid, "hybrid", decode_hybrid, false},
    Method{Scheme::kExpander, "ssmp", decode_expander, false},
    Method{Scheme::kGaussian, "omp", decode_omp, true},
    Method{Scheme::kGaussian, "basis-pursuit", decode_basis_pursuit, true},
};

const Method& find_method(Scheme scheme, std::string_view name) {
  std::string choices;
  for (const Method& method : kMethods) {
    if (method.scheme != scheme) continue;
    if (name.empty() || name == method.name) return method;
    choices += concat(choices.empty() ? "" : " or ", method.name);
  }
  throw InputError("the method \"", name, "\" cannot decode a sketch of the scheme ",
                   scheme_name(scheme), "; use ", choices);
}

void drop_negligible(std::vector<Spike>& spikes) {
  double largest = 0;
  for (const Spike& spike : spikes) largest = std::max(largest, std::abs(spike.value));
  std::erase_if(spikes,
                [&](Spike spike) { return std::abs(spike.value) <= kNegligible * largest; });
  keep_largest(spikes, spikes.size());
}

// With very few buckets, two positions may be hashed alike in every layer. Either would then give
// the measurements exactly.
bool may_have_twins(const SketchSpec& spec, std::size_t nonzeros) {
  double log_columns = 0;
  if (spec.scheme == Scheme::kCountSketch) {
    log_columns = spec.layers * std::log(2.0 * spec.buckets) - std::log(2.0);
  } else if (spec.scheme == Scheme::kExpander) {
    log_columns = spec.layers * std::log(static_cast<double>(spec.buckets) / spec.layers);
  } else {
    return false;
  }
  return std::log(nonzeros * (spec.block_length() - 1.0) / kRisk) > log_columns;
}

// How many of the measurements count as separate evidence.
double independent_rows(const SparseProblem& problem) {
  const SketchSpec& spec = problem.spec;
  if (spec.scheme == Scheme::kChaining || spec.scheme == Scheme::kK2) {
    return static_cast<double>(spec.layers) * spec.buckets;  // a subset's tests move as one
  }
  // Count-Sketch's sums are of few values each, so their tails are heavier than normal ones.
  return problem.matrix.rows() * (spec.scheme == Scheme::kCountSketch ? 0.5 : 1.0);
}

// Any k columns explain some of any measurements. Of m independent normal ones, a given k leave
// less than a share r of the norm with a chance near r^(m - k), and there are C(n, k) to try.
bool beats_chance(const SparseProblem& problem, std::size_t nonzeros, double residual) {
  const SketchSpec& spec = problem.spec;
  const double spare_rows = independent_rows(problem) - nonzeros;
  double log_choices = 0;
  for (std::size_t i = 0; i < nonzeros; ++i) {
    log_choices += std::log(static_cast<double>(spec.block_length() - i) / (i + 1));
  }
  return spare_rows > 0 && log_choices + spare_rows * std::log(residual) < std::log(kRisk);
}

std::string percent(double share) { return concat(std::ceil(1000 * share) / 10, "%"); }

// Why an answer that leaves a residual should not be believed, if there is a reason.
std::string doubt(const SparseProblem& problem, std::size_t nonzeros, double residual) {
  if (problem.spec.has_cells()) return {};  // that decoder counts what it leaves in objects
  const std::size_t needed = recommended_rows(problem.spec);
  const bool convincing = beats_chance(problem, nonzeros, residual);
  if (problem.matrix.rows() < needed && (residual > kSmallResidual || !convincing)) {
    return concat("too little was measured: the best answer leaves ", percent(residual),
                  " of the measurements unexplained, and a sparsity of ", problem.spec.sparsity,
                  " needs ", needed, " rows where this sketch has ", problem.matrix.rows(),
                  "; encode with more --rows");
  }
  if (!convincing) {
    return concat("the best answer leaves ", percent(residual),
                  " of the measurements unexplained, ",
                  "no better than chance: the signal is far from ", problem.spec.sparsity,
                  " nonzeros; encode with a larger --sparsity or more --rows");
  }
  return {};
}

DecodedSketch failure(std::string reason, double residual = 1) {
  return {Verdict::kFailed, std::move(reason), {}, residual};
}

DecodedSketch judge(const Method& method, const SparseProblem& problem, Proposal proposal) {
  if (!proposal.failure.empty()) return failure(std::move(proposal.failure));
  const SketchSpec& spec = problem.spec;
  std::vector<Spike>& spikes = proposal.spikes;
  const auto measure_residual = [&] {
    return l2_norm(residual_of(problem.matrix, problem.measurements, spikes)) /
           l2_norm(problem.measurements);
  };
  drop_negligible(spikes);
  double residual = measure_residual();

  // As many values as rows can fit anything, unless they are all the values there are.
  const double rows = independent_rows(problem);
  const bool exact =
      residual <= kExactResidual && (spikes.size() < rows || rows >= spec.block_length());
  if (!exact && !spec.has_cells() && std::ssize(spikes) > spec.sparsity) {
    keep_largest(spikes, spec.sparsity);
    if (method.refits) refit(problem.matrix, problem.measurements, spikes);
    residual = measure_residual();
  }
  if (!exact) {
    std::string reason = doubt(problem, spikes.size(), residual);
    if (!reason.empty()) return failure(std::move(reason), residual);
  }
  if (may_have_twins(spec, spikes.size())) {
    return failure(
        "too little was measured: the buckets are too few to tell every position from every "
        "other; encode with more --rows",
        residual);
  }
  return {exact ? Verdict::kExact : Verdict::kApproximate, {}, std::move(spikes), residual};
}

// The exponent of the largest value, or nothing if all are zero.
std::optional<int> scale_exponent(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) {
    if (!std::isfinite(value)) throw InputError("a measurement is ", value, "; encode again");
    largest = std::max(largest, std::abs(value));
  }
  constexpr int kLowest = -1000;  // its inverse power of two must be finite
  return largest > 0 ? std::optional(std::max(kLowest, std::ilogb(largest))) : std::nullopt;
}

}  // namespace

std::string choose_decoder(Scheme scheme, std::string_view method) {
  return std::string(find_method(scheme, method).name);
}

DecodedSketch decode_sketch(const Sketch& sketch, std::string_view method_name) {
  const SketchSpec& spec = sketch.spec;
  const Method& method = find_method(spec.scheme, method_name);
  const auto matrix = make_operator(spec);
  const std::size_t rows = matrix->rows();
  if (sketch.measurements.size() != rows * spec.blocks()) {
    throw InputError("the sketch has ", sketch.measurements.size(),
                     " measurements, but its sizes call for ", rows * spec.blocks());
  }

  DecodedSketch whole{Verdict::kExact, {}, {}, 0};
  for (std::size_t block = 0; block < spec.blocks(); ++block) {
    const auto given = std::span(sketch.measurements).subspan(block * rows, rows);
    const std::optional<int> exponent = scale_exponent(given);
    if (!exponent) continue;
    // A power of two loses no bit, and makes every tolerance independent of the user's units.
    const double scale = std::ldexp(1.0, -*exponent);
    std::vector<double> scaled(given.begin(), given.end());
    for (double& value : scaled) value *= scale;
    const SparseProblem problem{spec, *matrix, scaled, spec.threshold * scale};

    DecodedSketch part = judge(method, problem, method.decode(problem));
    if (part.verdict == Verdict::kFailed) {
      if (spec.blocks() > 1) part.reason = concat("in block ", block, ", ", part.reason);
      return part;
    }
    whole.verdict = std::max(whole.verdict, part.verdict);
    whole.residual = std::max(whole.residual, part.residual);
    for (const Spike& spike : part.spikes) {
      whole.spikes.push_back({block * spec.block_length() + spike.index, spike.value / scale});
    }
  }
  return whole;
}

}  // namespace starfold::recovery
