#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "study.hpp"

namespace starfold::cli {

/// A share of trials, with its 95% Wilson interval.
struct Rate {
  double value = 0;
  double low = 0;
  double high = 1;

  static Rate of(std::int64_t count, std::int64_t trials);
};

/// One method at one point. A figure with no trials behind it is NaN.
struct ResultRow {
  std::size_t point = 0;
  std::size_t method = 0;
  std::int64_t right = 0;
  std::int64_t wrong = 0;
  std::int64_t unsolved = 0;
  std::int64_t mismatches = 0;
  double median_error = 0;
  double p95_error = 0;
  double median_seconds = 0;
  double p99_seconds = 0;

  std::int64_t trials() const { return right + wrong + unsolved; }
};

struct StudyResults {
  Study study;
  std::vector<ResultRow> rows;
  /// A sentence for each shard that is missing, unfinished or given twice.
  std::vector<std::string> problems;
  std::int64_t trials = 0;  ///< Over all points, each counted once however many methods it had.

  /// Merges the journals of one study, counting no trial twice. Throws InputError if they are of
  /// several studies or splits.
  static StudyResults merge(const std::vector<std::string>& journal_paths);

  std::int64_t total(std::int64_t ResultRow::*count) const;
  /// Buckets in which the RTL and its reference differ, each counted once.
  std::int64_t mismatches() const;
};

}  // namespace starfold::cli
