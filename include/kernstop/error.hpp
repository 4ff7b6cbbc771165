#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "kernstop/export.hpp"

namespace kernstop {

/// The base of every exception the library raises itself.
class KERNSTOP_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  /// `code` must be a string literal.
  Error(const std::string& message, const char* code) : std::runtime_error(message), code_(code) {}

  /// Names the cause for programs. Unlike the message, it is the same in every release.
  std::string_view code() const noexcept { return code_ != nullptr ? code_ : general_code(); }

 private:
  virtual const char* general_code() const noexcept { return "failed"; }

  const char* code_ = nullptr;
};

/// An option is out of range or contradicts another, whatever the data.
class KERNSTOP_API OptionError : public Error {
 public:
  using Error::Error;

 private:
  const char* general_code() const noexcept override { return "bad_option"; }
};

/// The data cannot be read, or leave nothing to test.
class KERNSTOP_API DataError : public Error {
 public:
  using Error::Error;

 private:
  const char* general_code() const noexcept override { return "bad_data"; }
};

/// The work needs more memory or disk than there is, or a file cannot be written.
class KERNSTOP_API ResourceError : public Error {
 public:
  using Error::Error;

 private:
  const char* general_code() const noexcept override { return "no_resources"; }
};

/// A computation could not reach an answer that can be trusted.
class KERNSTOP_API NumericalError : public Error {
 public:
  using Error::Error;

 private:
  const char* general_code() const noexcept override { return "numerical_failure"; }
};

/// The progress callback asked to stop.
class KERNSTOP_API Cancelled : public Error {
 public:
  using Error::Error;

 private:
  const char* general_code() const noexcept override { return "cancelled"; }
};

}  // namespace kernstop
