#include "runner.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <exception>
#include <mutex>
#include <optional>
#include <thread>

namespace starfold::cli {
namespace {

/// A bar that is redrawn on a terminal; in a log, a line now and then.
class Progress {
 public:
  Progress(std::int64_t done, std::int64_t total) : resumed_(done), done_(done), total_(total) {}
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() {
    if (terminal_ && done_ > resumed_) std::fputc('\n', stderr);
  }

  void advance() {
    constexpr int kBarWidth = 30;
    ++done_;
    const double elapsed_s = std::chrono::duration<double>(Clock::now() - start_).count();
    if (elapsed_s < shown_s_ + (terminal_ ? 0.2 : 10) && done_ < total_) return;
    shown_s_ = elapsed_s;
    const double per_second = (done_ - resumed_) / elapsed_s;
    const auto left_s = static_cast<std::int64_t>((total_ - done_) / per_second);
    fmt::print(stderr, "{}[{:<{}}] {} of {} trials, {:.1f} a second, {}:{:02}:{:02} left{}",
               terminal_ ? "\r" : "", std::string(kBarWidth * done_ / total_, '#'), kBarWidth,
               done_, total_, per_second, left_s / 3600, left_s / 60 % 60, left_s % 60,
               terminal_ ? "\033[K" : "\n");
  }

 private:
  using Clock = std::chrono::steady_clock;

  bool terminal_ = ::isatty(STDERR_FILENO) != 0;
  Clock::time_point start_ = Clock::now();
  double shown_s_ = 0;
  std::int64_t resumed_;
  std::int64_t done_;
  std::int64_t total_;
};

/// Deals one point's trials to threads, and records their outcomes.
class PointRun {
 public:
  PointRun(std::size_t point, const std::vector<bool>& wanted, const JournalWriter& writer,
           Progress& progress)
      : point_(point), wanted_(wanted), writer_(writer), progress_(progress) {}

  void run(const TrialRunner& runner, int threads) {
    {
      std::vector<std::jthread> others;
      for (int i = 1; i < threads; ++i) others.emplace_back([&] { work(runner); });
      work(runner);
    }
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  void work(const TrialRunner& runner) {
    try {
      while (const std::optional<std::int64_t> trial = take()) {
        const TrialRecord record{point_, *trial, runner(*trial)};
        const std::lock_guard lock(mutex_);
        if (failure_) return;  // the journal may end in half a record
        write(record);
      }
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
    }
  }

  /// Under the lock, so that no thread can append to half a record before the failure is known.
  void write(const TrialRecord& record) {
    try {
      writer_.append(record);
      progress_.advance();
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  std::optional<std::int64_t> take() {
    const std::lock_guard lock(mutex_);
    while (!failure_ && next_ < std::ssize(wanted_)) {
      if (wanted_[next_++]) return next_ - 1;
    }
    return std::nullopt;
  }

  std::size_t point_;
  const std::vector<bool>& wanted_;
  const JournalWriter& writer_;
  Progress& progress_;

  std::mutex mutex_;
  std::int64_t next_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

void run_trials(const JournalWriter& writer, int threads) {
  const Journal& journal = writer.journal();
  const std::vector<StudyPoint>& points = journal.study.points;
  std::vector<std::vector<bool>> wanted;
  std::vector<std::int64_t> left;
  std::int64_t total = 0;
  for (std::size_t point = 0; point < points.size(); ++point) {
    std::vector<bool>& trials = wanted.emplace_back(points[point].trials);
    for (std::int64_t n = 0; n < std::ssize(trials); ++n) trials[n] = journal.shard.owns(point, n);
    total += left.emplace_back(journal.shard.share_of(point, points[point].trials));
  }
  std::int64_t done = 0;
  journal.read([&](const TrialRecord& record) {
    if (!wanted[record.point][record.trial]) return;
    wanted[record.point][record.trial] = false;
    --left[record.point];
    ++done;
  });
  if (done > 0) fmt::print(stderr, "resuming: {} of {} trials are done already\n", done, total);

  const std::unique_ptr<Experiment> experiment = make_experiment(journal.study.kind);
  Progress progress(done, total);
  for (std::size_t point = 0; point < points.size(); ++point) {
    if (left[point] == 0) continue;
    PointRun(point, wanted[point], writer, progress)
        .run(experiment->prepare(points[point].settings, points[point].method_names()),
             static_cast<int>(std::min<std::int64_t>(threads, left[point])));
    writer.sync();
  }
}

}  // namespace starfold::cli
