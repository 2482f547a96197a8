#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "study.hpp"

namespace starfold::pipeline {

/// One of `count` shares of a study's trials, numbered from 1.
struct Shard {
  int number = 1;
  int count = 1;

  /// Reads I/N. 0/N is another name for N/N, so that jobs may be numbered from 0 or from 1.
  static Shard parse(const std::string& text);

  /// Trials are dealt round, so that every shard gets its part of the slow points.
  bool owns(std::size_t point, std::int64_t trial) const {
    return (static_cast<std::int64_t>(point) + trial) % count == number - 1;
  }
  /// How many of this point's trials it owns.
  std::int64_t share_of(std::size_t point, std::int64_t trials) const;
  std::string name() const;
};

struct TrialRecord {
  std::size_t point = 0;
  std::int64_t trial = 0;
  std::vector<Outcome> outcomes;
};

/// A shard's results: a line of JSON with the study, then a line for each finished trial.
struct Journal {
  std::string path;
  Study study;
  Shard shard;

  /// Reads the first line. Throws InputError if it is not a journal's.
  static Journal open(const std::string& path);
  /// The paths of a folder's journals, sorted.
  static std::vector<std::string> find_in(const std::string& folder);

  /// Passes on each sound record. Others, such as one cut short by a kill, count as not yet run.
  void read(const std::function<void(const TrialRecord&)>& take) const;
};

/// Closes a file descriptor, and so drops its lock.
class Descriptor {
 public:
  /// Throws InputError if `path` cannot be opened.
  Descriptor(const std::string& path, int flags);
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  int get() const { return descriptor_; }

 private:
  int descriptor_;
};

/// The one process that is adding to a shard's journal.
class JournalWriter {
 public:
  /// Starts the journal in `folder`, or takes it up where it stopped. Throws InputError if another
  /// process has it, or if the folder holds other results; with `overwrite` it starts afresh.
  JournalWriter(const std::string& folder, const Study& study, Shard shard, bool overwrite);

  const Journal& journal() const { return journal_; }

  /// Hands the record to the system at once, so that it outlives a kill. Throws InputError if the
  /// disk is full.
  void append(const TrialRecord& record) const;
  /// Waits until the records are on the disk.
  void sync() const;

 private:
  void write(std::string_view bytes) const;

  Journal journal_;
  std::unique_ptr<Descriptor> file_;
};

}  // namespace starfold::pipeline
