#pragma once

#include "interpreter.hpp"

namespace kernstop::python {

/// Runs the program on a list of bytes, and returns its exit status. `source_of` turns a list of
/// paths into a `kernstop._sources.Source`.
int run_program(const nb::list& arguments, nb::handle source_of);

}  // namespace kernstop::python
