#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "starfold/core/spike.hpp"

/// Linear sketches of sparse signals. A signal is a flat list of values in row-major order.
namespace starfold {

enum class Scheme {
  kCellsCrt,
  kCellsRs,
  kCountSketch,
  kChaining,
  kK2,
  kHybrid,
  kExpander,
  kGaussian,
};

/// The names that users give, in the order of the enumeration: "cells-crt" and so on.
std::vector<std::string> scheme_names();
std::string_view scheme_name(Scheme scheme);
/// Throws InputError, listing the names, if `name` is not one of them.
Scheme parse_scheme(std::string_view name);

/// What a user knows of the signal and asks of its sketch.
struct SketchRequest {
  Scheme scheme = Scheme::kCountSketch;
  std::vector<std::size_t> shape;  ///< As in NumPy: {length} or {height, width}.
  int sparsity = 0;                ///< Nonzero values; objects for the cells; or per DCT block.
  std::uint64_t seed = 0;
  int object_size = 0;   ///< Cells only: the side in pixels of the box that holds any object.
  double threshold = 0;  ///< Cells only: the least mass of an object, and the least gap in mass.
  int dct_block = 0;     ///< If not 0, sketch the DCT of each square block of this side.

  // These need a shape that plan_sketch accepts.
  std::size_t width() const { return shape.back(); }
  std::size_t height() const { return length() / width(); }
  std::size_t length() const;
  /// The parts that are measured one by one: the DCT blocks, or else the whole signal.
  std::size_t blocks() const;
  std::size_t block_length() const;
  bool has_cells() const { return scheme == Scheme::kCellsCrt || scheme == Scheme::kCellsRs; }

  bool operator==(const SketchRequest&) const = default;
};

/// A request with every size settled. It fixes the operator, in this and every later release.
struct SketchSpec : SketchRequest {
  int layers = 0;      ///< How many times each value or cell is hashed.
  int buckets = 0;     ///< In each layer; for the expander, in all layers together.
  int dense_rows = 0;  ///< Gaussian rows, which follow the buckets.
  int cell_size = 0;   ///< Cells only: the side of a cell in pixels.

  bool operator==(const SketchSpec&) const = default;
};

/// Chooses the sizes: enough for the sparsity, or the best use of at most `rows` real numbers
/// (for each block, with `dct_block`).
/// Throws InputError if the request makes no sense or is past the limits.
SketchSpec plan_sketch(const SketchRequest& request, std::optional<std::size_t> rows = {});

/// The rows (for each block) that plan_sketch chooses by itself, whether or not they fit in memory.
std::size_t recommended_rows(const SketchRequest& request);

/// The real numbers in a sketch. Throws InputError if `spec` is invalid or past the limits.
std::size_t measurement_count(const SketchSpec& spec);

/// A measurement matrix, generated from its seed as it is used.
class SketchOperator {
 public:
  virtual ~SketchOperator() = default;

  virtual std::size_t rows() const = 0;

  /// Overwrites `entries` with the nonzeros of one column, each with its row as its index.
  virtual void column(std::size_t index, std::vector<Spike>& entries) const = 0;

  /// Adds `factor` times the measurements of `spikes` to `sums`, which has rows() elements.
  void accumulate(std::span<const Spike> spikes, double factor, std::span<double> sums) const;

  /// The matrix times `signal`.
  virtual std::vector<double> measure(std::span<const double> signal) const;
};

/// With `dct_block`, this is the operator of one block. Throws as measurement_count does.
std::unique_ptr<SketchOperator> make_operator(const SketchSpec& spec);

/// All that is kept of a signal.
struct Sketch {
  SketchSpec spec;
  std::vector<double> measurements;
};

/// Throws InputError if `signal` is not of the spec's length or holds a value that is not finite.
/// With `dct_block`, only the `sparsity` largest coefficients of each block are measured.
Sketch encode_sketch(const SketchSpec& spec, std::span<const double> signal);

/// The signal that has these nonzeros; with `dct_block`, these coefficients, block after block.
/// Throws InputError if the request in `spec` is invalid, or an index is past the end.
std::vector<double> signal_from(const SketchSpec& spec, std::span<const Spike> spikes);

}  // namespace starfold
