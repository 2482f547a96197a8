#pragma once

#include "starfold/core/settings.hpp"
#include "starfold/pipeline/job.hpp"
#include "starfold/pipeline/verdict.hpp"

namespace starfold::pipeline {

struct StudyMethod {
  std::string name;
  /// Those that no trial changes, such as {"measurements", 1637}: columns of the results.
  std::vector<std::pair<std::string, double>> figures;
};

/// One cell of a study's grid.
struct StudyPoint {
  std::string case_name;  ///< Empty if the study has no cases.
  Settings varied;        ///< Its value of each key of the grid; the last is the charts' x.
  Settings settings;      ///< All of them. Journals and results do not keep these.
  std::vector<StudyMethod> methods;
  std::int64_t trials = 0;
};

struct Study {
  std::string name;
  std::string description;
  std::string kind;
  std::string error_name;
  std::string release;  ///< Of the program that ran it.
  Settings source;      ///< The file's keys, after any overrides.
  std::vector<StudyPoint> points;
};

/// A share of trials, with its 95% Wilson interval.
struct Rate {
  double value = 0;
  double low = 0;
  double high = 1;

  static Rate of(std::int64_t count, std::int64_t trials);
};

/// One method at one point. A figure with no trials behind it is NaN.
struct ResultRow : VerdictCounts {
  std::size_t point = 0;
  std::size_t method = 0;
  std::int64_t mismatches = 0;
  double median_error = 0;
  double p95_error = 0;
  double median_seconds = 0;
  double p99_seconds = 0;
  /// Right answers beyond kOutlierChiSquare; unset if none came with a covariance.
  std::optional<std::int64_t> outliers = {};
  std::vector<std::int64_t> wrong_trials = {};  ///< The numbers of the first hundred.
};

struct StudyResults {
  Study study;
  std::vector<ResultRow> rows;
  /// A sentence for each shard that is missing, unfinished or given twice.
  std::vector<std::string> problems;
  std::int64_t trials = 0;  ///< Over all points, each counted once however many methods it had.
  std::optional<std::string> page =
      {};  ///< The path of report.html; one shard of several has none.

  std::int64_t total(std::int64_t ResultRow::*count) const;
  /// Buckets in which the RTL and its reference differ, each counted once.
  std::int64_t mismatches() const;
};

struct StudySettings {
  Settings overrides = {};  ///< Each replaces its key wherever the study has it.
  /// Run only share I of N, counted from 1 or from 0.
  std::string shard = "1/1";
  std::optional<int> threads = {};  ///< Unset: one for each core.
  bool overwrite = false;           ///< Discard the folder's earlier results.
};

/// Runs the trials of a study file that the journal in `folder` lacks, and writes the results
/// there. The first progress counts those that were done already. A cancelled run loses no counted
/// trial.
StudyResults run_study(const std::string& path, const std::string& folder,
                       const StudySettings& settings = {}, const Observer& observer = {});

struct MergeSettings {
  std::optional<std::string> out = {};  ///< The folder for the results. Unset: the first.
  bool partial = false;                 ///< Go on although there are problems.
  bool overwrite = false;               ///< Replace the results of another study.
};

/// Merges the shards in these folders, and writes the tables and the page.
StudyResults merge_study(const std::vector<std::string>& folders,
                         const MergeSettings& settings = {}, const Observer& observer = {});

}  // namespace starfold::pipeline
