#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace kernstop::testing {

/// What a command did.
struct Run {
  int status = 0;  ///< 128 + the signal, if one ended it.
  std::string out;
  std::string err;

  /// Standard output as one JSON object to a line.
  std::vector<nlohmann::json> json_lines() const;
  /// The same, for a successful run with just one line.
  nlohmann::json json() const;
};

/// Runs a line of shell, in which `kernstop` is the program that was built.
Run shell(const std::string& line);

/// Runs `kernstop` with these arguments, as the shell splits them.
inline Run program(const std::string& arguments) {
  return shell("kernstop " + arguments);
}

/// A path as one word for the shell.
std::string word(const std::string& path);

/// Throws unless the value is a number. A comparison of JSON values would pass on `null`.
inline double number(const nlohmann::json& value) {
  return value.get<double>();
}

inline bool mentions(const std::string& text, const std::string& part) {
  return text.find(part) != std::string::npos;
}

}  // namespace kernstop::testing
