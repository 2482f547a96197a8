#include "starfold/model/design.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "optics.hpp"
#include "scene_settings.hpp"
#include "starfold/core/error.hpp"
#include "starfold/core/limits.hpp"

namespace starfold::model {
namespace {

constexpr int kMostDesigns = 1000;
constexpr int kBanks = 2;  // one drains while the other is summed

void check_range(std::string_view name, int value, int low, int high) {
  if (value < low || value > high) {
    throw InputError(name, " is ", value, "; give ", low, " to ", high);
  }
}

int pieces_of(const DesignRequest& request, int modulus) {
  return Tiling{request.width, request.height, modulus, modulus}.pieces();
}

Design design_of(const DesignRequest& request, const std::vector<int>& moduli) {
  Design design;
  design.moduli = moduli;
  design.redundancy = 1.0 / std::max(request.width, request.height);
  for (const int modulus : moduli) {
    design.pieces.push_back(pieces_of(request, modulus));
    design.buckets += modulus * modulus;
    design.redundancy *= modulus;
  }
  const std::uint64_t full_scale = (std::uint64_t{1} << request.pixel_bits) - 1;
  design.compression = 1.0 * request.width * request.height / design.buckets;
  design.bucket_bits = static_cast<int>(std::bit_width(full_scale * design.pieces.front()));
  design.memory_bits = kBanks * design.buckets * design.bucket_bits;
  return design;
}

/// Finds every design that starts with `moduli` and adds at most `buckets` more.
void extend(const DesignRequest& request, std::vector<int>& moduli, std::int64_t product,
            std::int64_t least, std::int64_t buckets, std::vector<Design>& found) {
  const std::int64_t missing = request.folds - std::ssize(moduli);
  if (missing == 0) {
    if (product >= std::max(request.width, request.height))
      found.push_back(design_of(request, moduli));
    return;
  }
  for (std::int64_t next = least; missing * next * next <= buckets; ++next) {
    if (std::gcd(next, product) != 1) continue;
    moduli.push_back(static_cast<int>(next));
    extend(request, moduli, product * next, next + 1, buckets - next * next, found);
    moduli.pop_back();
  }
}

}  // namespace

std::vector<Design> rank_designs(const DesignRequest& request) {
  check_image_size(request.width, request.height);
  check_range("the number of folds", request.folds, 2, kMostFolds);
  check_range("the number of designs", request.count, 1, kMostDesigns);
  check_range("the number of bits in a pixel", request.pixel_bits, 1, 32);
  check_range("the least modulus", request.min_modulus, 2, limits::kImageSide);
  const int max_pieces = request.max_pieces.value_or(limits::kImagePixels);
  check_range("the limit on pieces", max_pieces, 1, limits::kImagePixels);

  int least = request.min_modulus;
  while (pieces_of(request, least) > max_pieces) ++least;
  // Equal moduli would need the fewest buckets; search ever further above that bound.
  const double even = std::pow(std::max(request.width, request.height), 1.0 / request.folds);
  const auto bound =
      static_cast<std::int64_t>(request.folds * std::pow(std::max<double>(least, even), 2));
  std::vector<Design> found;
  for (std::int64_t slack = 1; std::ssize(found) < request.count; slack *= 2) {
    if (bound + slack > static_cast<std::int64_t>(limits::kImagePixels)) {
      throw InputError("moduli from ", least, " up make more than ", limits::kImagePixels,
                       " buckets; allow smaller moduli or more pieces");
    }
    found.clear();
    std::vector<int> moduli;
    extend(request, moduli, 1, least, bound + slack, found);
  }
  std::ranges::stable_sort(found, {}, &Design::buckets);
  found.resize(request.count);
  return found;
}

}  // namespace starfold::model
