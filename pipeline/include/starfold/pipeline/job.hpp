#pragma once

#include <cstdint>
#include <functional>
#include <string>

/// Whole jobs, each as one call. They print nothing, and throw InputError for bad input.
namespace starfold::pipeline {

struct Progress {
  std::string step;  ///< What is being done, or counted: "synthesizing starfold_core", "trials".
  std::int64_t done = 0;
  std::int64_t total = 0;  ///< 0 if the step is not counted.
};

/// What a job says while it runs. Calls may come from any of its threads, but one at a time. To
/// cancel the job, throw from one: the exception reaches the job's caller.
struct Observer {
  std::function<void(const std::string&)> warning = [](const std::string&) {};
  /// Something that the job chose to do, and that is no cause for worry.
  std::function<void(const std::string&)> note = [](const std::string&) {};
  std::function<void(const Progress&)> progress = [](const Progress&) {};
};

/// What does the sums: C++, or the simulated RTL, which is then checked against it.
enum class Engine { kReference, kRtl };

}  // namespace starfold::pipeline
