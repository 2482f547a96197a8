#pragma once

#include <string>

#include "cosim/results.hpp"

// A run of `cosim` for people: on the terminal as it goes, and as a page at its end.
namespace starfold::cli {

void print_heading(const Results& results);
void print_frame(const Results& results, const FrameRecord& record);
void print_summary(const Results& results);
/// Says where in the waveform the frames are, and if its window missed them.
void print_waveform(const Results& results, const cosim::Trace& trace);
/// To standard error, with where it is in this run's waveform or else how to record one.
void print_fault(const Fault& fault, const std::optional<cosim::Trace>& trace);

std::string cosim_page(const Results& results, const FrameSource& source);

// Phrases that the terminal and the page share.
std::string with_commas(std::uint64_t count);
std::string describe_sensor(const Results& results);
std::string describe_core(const Results& results);
std::string describe_scoreboard(const Results& results);

}  // namespace starfold::cli
