#pragma once

#include <cmath>
#include <cstdio>
#include <starfold/core/error.hpp>

// These programs link nothing but Starfold, so they do without a test framework.

inline int failures = 0;

inline void record(bool holds, const char* file, int line, const char* text) {
  if (holds) return;
  std::fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
  ++failures;
}

template <class Call>
bool is_refused(const Call& call) {
  try {
    call();
  } catch (const starfold::InputError&) {
    return true;
  }
  return false;
}

#define CHECK(...) record(static_cast<bool>(__VA_ARGS__), __FILE__, __LINE__, #__VA_ARGS__)
#define CHECK_REFUSED(...) CHECK(is_refused([&] { __VA_ARGS__; }))

inline bool near(double a, double b, double tolerance = 1e-9) {
  return std::abs(a - b) <= tolerance;
}

/// Whether the values are 1, 2, 3 and so on. An aggregate that was given those by position, and is
/// read here by name, still has its members in their places.
template <class... Values>
bool counts_up(const Values&... values) {
  double expected = 0;
  return ((static_cast<double>(values) == ++expected) && ...);
}

/// Whether the enumerators are 0, 1, 2 and so on.
template <class... Enumerators>
bool are_numbered(Enumerators... each) {
  return counts_up(static_cast<int>(each) + 1 ...);
}
