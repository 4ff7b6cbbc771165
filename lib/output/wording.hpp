#pragma once

// Results in plain words, for the library's text output and the program's.

#include <string>

#include "kernstop/test.hpp"
#include "support/kernel_words.hpp"

namespace kernstop {

/// The level at which a verdict is put into words.
inline constexpr double conventional_level = 0.05;

/// Such as "a, b and c", safe for a terminal, and cut short if long.
std::string list_names(const std::vector<std::string>& names);

/// Two significant digits, however small.
std::string format_p(double log10_p);

/// The same for a test or a component, after "<=" if the null draws set a floor to it.
template <class Test>
std::string format_p(const Test& test) {
  return (test.at_floor ? "<=" : "") + format_p(test.log10_p);
}

/// The same for an adjusted p-value, which has no logarithm and can underflow.
std::string format_adjusted_p(double p);

/// Such as "45", or "45-47" where the exact solver could differ. For ridge, the penalty.
std::string format_steps(const StoppingTime& stop);

/// The null hypothesis, as a sentence about `subject`.
std::string hypothesis(const TestResult& result, const std::string& subject);

/// What the p-value says, as a sentence or two.
std::string verdict(const TestResult& result);

/// How many responses have too few null draws to tell whether their adjusted p is below `level`.
std::size_t count_undecided(const std::vector<TestResult>& results, double level);

/// The verdict on several responses.
std::string verdict(const std::vector<TestResult>& results);

/// The predictors and the scale that carry most of the evidence.
std::string evidence_in_words(const TestResult& result);

}  // namespace kernstop
