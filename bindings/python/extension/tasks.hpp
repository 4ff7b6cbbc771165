#pragma once

// The library's entry points. Each takes a `kernstop._running.Request`, and gives back its result
// already rendered, so that what Python holds is plain data that pickles.

#include "interpreter.hpp"
#include "kernstop/fit.hpp"

namespace kernstop::python {

nb::dict run_test(nb::handle request);
nb::dict run_compare(nb::handle request);
nb::dict run_spectrum(nb::handle request);
nb::dict run_fit(nb::handle request);
nb::dict run_predict(const Model& model, nb::handle request);

}  // namespace kernstop::python
