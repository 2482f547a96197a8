#include "journal.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "starfold/core/crt.hpp"
#include "starfold/core/error.hpp"
#include "starfold/io/file.hpp"

namespace starfold::pipeline {
namespace {

constexpr int kJournalVersion = 2;  // version 1 lacks the letters C and O
constexpr int kMostShards = 100'000;
constexpr std::string_view kExtension = ".journal";
// Ends every whole record, so that one which was cut short cannot pass for another.
constexpr std::string_view kRecordEnd = " ;";

[[noreturn]] void fail_to_write(const std::string& path) {
  throw InputError("cannot write ", path, ": ", std::strerror(errno),
                   "; the finished trials are kept, and the same command goes on from them");
}

/// A right answer is C if its covariance covers its error, O if it is an outlier, and else R.
char letter_of(const Outcome& outcome) {
  if (outcome.verdict != Verdict::kRight) return outcome.verdict == Verdict::kWrong ? 'W' : 'U';
  if (!outcome.outlier) return 'R';
  return *outcome.outlier ? 'O' : 'C';
}

/// Reads a space and a verdict's letter off the front of `text`.
bool take_verdict(std::string_view& text, Outcome& outcome) {
  using enum Verdict;
  for (const Outcome& each :
       {Outcome{.verdict = kRight, .outlier = false}, Outcome{.verdict = kRight, .outlier = true},
        Outcome{kRight}, Outcome{kWrong}, Outcome{kUnsolved}}) {
    if (!text.starts_with(std::string{' ', letter_of(each)})) continue;
    outcome = each;
    text.remove_prefix(2);
    return true;
  }
  return false;
}

/// Reads a space and a number off the front of `text`.
template <class Number>
bool take_number(std::string_view& text, Number& value) {
  if (text.starts_with(' ')) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  text.remove_prefix(end - text.data());
  return error == std::errc();
}

bool take_outcome(std::string_view& text, Outcome& outcome) {
  return take_verdict(text, outcome) && take_number(text, outcome.error) &&
         take_number(text, outcome.seconds) && take_number(text, outcome.mismatches) &&
         std::isfinite(outcome.seconds);
}

bool parse_record(std::string_view text, const Journal& journal, TrialRecord& record) {
  if (!take_number(text, record.point) || !take_number(text, record.trial)) return false;
  if (record.point >= journal.study.points.size()) return false;
  const StudyPoint& point = journal.study.points[record.point];
  if (record.trial < 0 || record.trial >= point.trials) return false;
  record.outcomes.resize(point.methods.size());
  for (Outcome& outcome : record.outcomes) {
    if (!take_outcome(text, outcome)) return false;
  }
  return text == kRecordEnd && journal.shard.owns(record.point, record.trial);
}

/// Why the journal at `path` cannot share a folder with `ours`; empty if it can.
std::string conflict(const std::string& path, const Journal& ours) {
  try {
    const Journal theirs = Journal::open(path);
    if (theirs.study.release != ours.study.release) {
      return concat(path, " was written by release ", theirs.study.release);
    }
    if (fingerprint_of(theirs.study) != fingerprint_of(ours.study)) {
      return path + " holds results of another study, or of this one before it was changed";
    }
    if (theirs.shard.count == ours.shard.count) return "";
    return concat(path, " is of a split into ", theirs.shard.count, " shards, not ",
                  ours.shard.count);
  } catch (const InputError& error) {
    return error.what();
  }
}

void remove_file(const std::string& path) {
  if (::unlink(path.c_str()) != 0 && errno != ENOENT) {
    throw InputError("cannot remove ", path, ": ", std::strerror(errno));
  }
}

/// File systems without locks, as on some clusters, go without the check.
void lock_or_refuse(const Descriptor& file, const std::string& path) {
  if (::flock(file.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError("another sweep is writing ", path, "; wait for it, or choose another --out");
  }
}

void clear_folder(const std::string& folder, const Journal& ours, bool overwrite) {
  const std::vector<std::string> journals = Journal::find_in(folder);
  for (const std::string& path : journals) {
    const std::string reason = conflict(path, ours);
    if (overwrite && (path == ours.path || !reason.empty())) {
      lock_or_refuse(Descriptor(path, O_WRONLY), path);
      remove_file(path);
    } else if (!reason.empty()) {
      throw InputError(reason, "; choose another --out, or give --overwrite to replace it");
    }
  }
  for (const std::string& path : result_paths(folder)) {
    if (overwrite) remove_file(path);
    if (journals.empty()) io::check_overwrite(path, overwrite);
  }
}

}  // namespace

Shard Shard::parse(const std::string& text) {
  std::string_view rest = text;
  Shard shard;
  const bool has_slash = take_number(rest, shard.number) && rest.starts_with('/');
  if (has_slash) rest.remove_prefix(1);
  if (!has_slash || !take_number(rest, shard.count) || !rest.empty() || shard.count < 1 ||
      shard.count > kMostShards || shard.number < 0 || shard.number > shard.count) {
    throw InputError("\"", text, "\" is not a shard; give I/N, with I from 1 to N and N at most ",
                     kMostShards);
  }
  if (shard.number == 0) shard.number = shard.count;
  return shard;
}

std::int64_t Shard::share_of(std::size_t point, std::int64_t trials) const {
  const auto first = residue<std::int64_t>(number - 1 - static_cast<std::int64_t>(point), count);
  return (trials - first + count - 1) / count;
}

std::string Shard::name() const { return concat(number, "/", count); }

Journal Journal::open(const std::string& path) {
  std::ifstream file(path);
  if (!file) throw InputError("cannot read ", path, ": ", std::strerror(errno));
  std::string line;
  std::getline(file, line);
  std::int64_t version = 0;
  try {
    const io::Json header = io::Json::parse(line);
    version = header.at("journal_version").integer();
    if (version >= 1 && version <= kJournalVersion) {
      return {path, study_from_json(header.at("study")), Shard::parse(header.at("shard").text())};
    }
  } catch (const InputError& error) {
    throw InputError(path, " is not a sweep's journal (", error.what(), ")");
  }
  throw InputError(path, " is a journal of version ", version,
                   ", and this release reads up to version ", kJournalVersion,
                   "; use the release that wrote it");
}

std::vector<std::string> Journal::find_in(const std::string& folder) {
  std::vector<std::string> paths;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    const std::string name = entry.path().filename();
    if (name.starts_with("shard-") && name.ends_with(kExtension))
      paths.push_back(concat(folder, "/", name));
  }
  if (error) throw InputError("cannot read the folder ", folder, ": ", error.message());
  std::sort(paths.begin(), paths.end());
  return paths;
}

void Journal::read(const std::function<void(const TrialRecord&)>& take) const {
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  TrialRecord record;
  while (std::getline(file, line)) {
    line.erase(line.find_last_not_of(" \t\r") + 1);  // it may have come through Windows
    if (parse_record(line, *this, record)) take(record);
  }
  if (!file.eof()) throw InputError("cannot read ", path, ": ", std::strerror(errno));
}

Descriptor::Descriptor(const std::string& path, int flags)
    : descriptor_(::open(path.c_str(), flags | O_CLOEXEC)) {
  if (descriptor_ < 0) throw InputError("cannot open ", path, ": ", std::strerror(errno));
}

Descriptor::~Descriptor() { ::close(descriptor_); }

JournalWriter::JournalWriter(const std::string& folder, const Study& study, Shard shard,
                             bool overwrite)
    : journal_{concat(folder, "/shard-", shard.number, "-of-", shard.count, kExtension), study,
               shard} {
  io::make_directory(folder);
  // Shards that start together take turns, so that none reads or clears a folder in mid-change.
  const Descriptor turn(folder, O_RDONLY);
  ::flock(turn.get(), LOCK_EX);
  clear_folder(folder, journal_, overwrite);

  const std::string& path = journal_.path;
  if (::access(path.c_str(), F_OK) != 0) {
    io::Json header = io::Json::object();
    header.set("journal_version", kJournalVersion)
        .set("shard", shard.name())
        .set("study", study_to_json(study));
    io::write_file(path, header.dump() + "\n");
  }
  file_ = std::make_unique<Descriptor>(path, O_RDWR | O_APPEND);
  lock_or_refuse(*file_, path);
  char last = 0;
  if (::pread(file_->get(), &last, 1, ::lseek(file_->get(), -1, SEEK_END)) != 1 || last != '\n')
    write("\n");
}

void JournalWriter::append(const TrialRecord& record) const {
  std::string line = concat(record.point, " ", record.trial);
  for (const Outcome& outcome : record.outcomes) {
    line += fmt::format(" {} {:.6g} {:.4g} {}", letter_of(outcome), outcome.error, outcome.seconds,
                        outcome.mismatches);
  }
  write(concat(line, kRecordEnd, "\n"));
}

void JournalWriter::sync() const {
  if (::fsync(file_->get()) != 0) fail_to_write(journal_.path);
}

void JournalWriter::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(file_->get(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail_to_write(journal_.path);
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

}  // namespace starfold::pipeline
