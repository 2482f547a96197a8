// Names, sizes and checks. A spec may come from a file, so nothing in it is taken on trust.

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>

#include "sizes.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/limits.hpp"
#include "starfold/sketch/internal/layouts.hpp"

namespace starfold {
namespace {

using namespace sketching;

// In the order of Scheme.
constexpr std::array<std::string_view, 8> kNames{
    "cells-crt", "cells-rs", "count-sketch", "chaining", "k2", "hybrid", "expander", "gaussian"};

// All far above any use, and low enough that no size overflows.
constexpr std::size_t kMaxAxes = 8;
constexpr int kMaxLayers = 32;
constexpr int kMaxBuckets = 1 << 29;
constexpr int kMaxObjectSize = 64;
constexpr int kMaxCellSize = 1024;
constexpr int kMaxDctBlock = 256;

void check_shape(std::span<const std::size_t> shape) {
  if (shape.empty() || shape.size() > kMaxAxes) {
    throw InputError("the signal has ", shape.size(), " axes; give one with 1 to ", kMaxAxes);
  }
  const double length = std::accumulate(shape.begin(), shape.end(), 1.0, std::multiplies<>());
  if (length == 0) throw InputError("the signal is empty; give at least one value");
  if (length > limits::kImagePixels) {
    throw InputError("a signal of ", length, " values is past the limit of ", limits::kImagePixels,
                     "; sketch it in parts");
  }
}

void check_objects(const SketchRequest& request) {
  if (!request.has_cells()) {
    if (request.object_size == 0 && request.threshold == 0) return;
    throw InputError("--object-size and --threshold are for cells-crt and cells-rs; ",
                     scheme_name(request.scheme), " takes neither");
  }
  if (request.object_size < 1 || request.object_size > kMaxObjectSize) {
    throw InputError("the cells need --object-size, the side in pixels of a box that holds any ",
                     "object, from 1 to ", kMaxObjectSize);
  }
  if (!std::isfinite(request.threshold) || request.threshold <= 0) {
    throw InputError("the cells need a --threshold above 0: the least mass of an object, and the ",
                     "least gap between two objects' masses");
  }
  if (request.shape.size() > 2) {
    throw InputError("the cells are for vectors and images, but the signal has ",
                     request.shape.size(), " axes; reshape it, or choose another scheme");
  }
}

bool has_valid_sizes(const SketchSpec& spec) {
  if (spec.layers < 0 || spec.layers > kMaxLayers || spec.buckets < 0 ||
      spec.buckets > kMaxBuckets || spec.dense_rows < 0) {
    return false;
  }
  const bool hashed = spec.layers > 0 && spec.buckets > 0 && spec.dense_rows == 0;
  switch (spec.scheme) {
    case Scheme::kCellsCrt:
    case Scheme::kCellsRs:
      return hashed && spec.cell_size >= spec.object_size && spec.cell_size <= kMaxCellSize &&
             is_prime(spec.buckets) && spec.buckets > spec.layers && cell_digits(spec) > 0 &&
             cell_digits(spec) <= spec.layers;
    case Scheme::kCountSketch:
      return hashed && std::has_single_bit(static_cast<unsigned>(spec.buckets));
    case Scheme::kChaining:
    case Scheme::kK2:
      return hashed;
    case Scheme::kExpander:
      return hashed && spec.buckets >= spec.layers;
    case Scheme::kHybrid:
      return spec.layers == 1 && spec.buckets > 0;
    case Scheme::kGaussian:
      return spec.layers == 0 && spec.buckets == 0 && spec.dense_rows > 0;
  }
  return false;
}

// A sketch that its own decoder could not hold is refused when it is made, not when it is needed.
void check_decoder_memory(const SketchSpec& spec) {
  const auto length = static_cast<double>(spec.block_length());
  const std::string_view remedy = "choose count-sketch, chaining or k2, which store no matrix";
  if (spec.scheme == Scheme::kGaussian) {
    check_sketch_memory(sizeof(float) * length * spec.dense_rows,
                        concat("a dense matrix of ", spec.dense_rows, " x ", spec.block_length()),
                        remedy);
  } else if (spec.scheme == Scheme::kExpander) {
    check_sketch_memory(2 * sizeof(std::uint32_t) * length * spec.layers, "the expander's graph",
                        remedy);
  } else if (spec.scheme == Scheme::kHybrid) {
    const double equations = spec.dense_rows + std::min(2 * spec.buckets, spec.sparsity);
    check_sketch_memory(sizeof(double) * equations * std::min(equations, length),
                        "the dense system of hybrid's second stage", remedy);
  }
}

}  // namespace

std::vector<std::string> scheme_names() { return {kNames.begin(), kNames.end()}; }

std::string_view scheme_name(Scheme scheme) { return kNames.at(static_cast<std::size_t>(scheme)); }

Scheme parse_scheme(std::string_view name) {
  const auto* found = std::ranges::find(kNames, name);
  if (found != kNames.end()) return static_cast<Scheme>(found - kNames.begin());
  throw InputError("there is no scheme \"", name, "\"; choose one of ", joined(kNames));
}

std::size_t SketchRequest::length() const {
  return std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
}

std::size_t SketchRequest::blocks() const {
  return dct_block > 0 ? divide_up(width(), dct_block) * divide_up(height(), dct_block) : 1;
}

std::size_t SketchRequest::block_length() const {
  return dct_block > 0 ? static_cast<std::size_t>(dct_block) * dct_block : length();
}

void sketching::check_request(const SketchRequest& request) {
  check_shape(request.shape);
  check_objects(request);
  if (request.dct_block != 0) {
    if (request.dct_block < 2 || request.dct_block > kMaxDctBlock) {
      throw InputError("--dct-block is ", request.dct_block, "; give a side from 2 to ",
                       kMaxDctBlock);
    }
    if (request.has_cells() || request.shape.size() != 2) {
      throw InputError("--dct-block needs a picture, and a scheme other than the cells");
    }
  }
  if (request.sparsity < 1 || static_cast<std::size_t>(request.sparsity) > request.block_length()) {
    throw InputError("the sparsity is ", request.sparsity, "; give one from 1 to ",
                     request.block_length(), ", the length of ",
                     request.dct_block > 0 ? "a block" : "the signal");
  }
}

double sketching::rows_per_block(const SketchSpec& spec) {
  const double buckets = static_cast<double>(spec.layers) * spec.buckets;
  switch (spec.scheme) {
    case Scheme::kCellsCrt:
    case Scheme::kCellsRs: {
      const std::vector<int> alphabets = cell_alphabets(spec);
      return std::accumulate(alphabets.begin(), alphabets.end(), 0.0) *
             std::min<std::size_t>(spec.cell_size, spec.width()) *
             std::min<std::size_t>(spec.cell_size, spec.height());
    }
    case Scheme::kCountSketch:
      return buckets;
    case Scheme::kChaining:
    case Scheme::kK2:
      return buckets * (BitTestLayout::bits_for(spec.block_length()) + 1);
    case Scheme::kExpander:
      return spec.buckets;
    case Scheme::kHybrid:
    case Scheme::kGaussian:
      break;
  }
  return 2 * buckets + spec.dense_rows;
}

void sketching::check_spec(const SketchSpec& spec) {
  check_request(spec);
  if (!has_valid_sizes(spec)) {
    throw InputError("the sizes of ", spec.layers, " layers, ", spec.buckets, " buckets, ",
                     spec.dense_rows, " dense rows and cells of ", spec.cell_size, " make no ",
                     scheme_name(spec.scheme), " sketch; encode the signal again");
  }
}

std::size_t measurement_count(const SketchSpec& spec) {
  check_spec(spec);
  const double count = rows_per_block(spec) * spec.blocks();
  check_sketch_memory(sizeof(double) * count, concat("a sketch of ", count, " measurements"),
                      "lower --sparsity or --rows");
  check_decoder_memory(spec);
  return static_cast<std::size_t>(count);
}

void sketching::check_sketch_memory(double bytes, std::string_view what, std::string_view remedy) {
  constexpr std::size_t kMebibyte = std::size_t{1} << 20;
  if (bytes <= limits::kSketchBytes) return;
  throw InputError(what, " would need ", std::ceil(bytes / kMebibyte),
                   " MiB of memory, past the limit of ", limits::kSketchBytes / kMebibyte, " MiB; ",
                   remedy);
}

}  // namespace starfold
